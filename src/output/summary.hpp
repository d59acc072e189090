#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mesh/audit.hpp"
#include "platform/communicator.hpp"
#include "platform/device.hpp"

namespace voxemi {

using NamedValues = std::vector<std::pair<std::string, double>>;

/// L2 norms, not normalised. Cells are named "1", and junctions "1-2".
struct ErrorNorms {
  double u_e = 0;
  NamedValues u_i, v, w;

  /// Every norm, named "u_e", "u_i[1]", "w[1-2]" and so on.
  NamedValues each() const;
  /// One norm over all cells for each of u_e, u_i, v and w.
  NamedValues totals() const;
};

/// One action potential. `apd90` is NaN until it has ended.
struct Beat {
  double activation, peak, apd90;
};

struct BeatMeasure {
  const char *name, *unit;
  double Beat::*member;
};
inline constexpr BeatMeasure beat_measures[] = {{"activation", "ms", &Beat::activation},
                                                {"peak", "mV", &Beat::peak},
                                                {"apd90", "ms", &Beat::apd90}};

/// NaN stands for "none".
struct ProbeSummary {
  std::string name;
  double activation, peak, apd90, final;
  std::vector<Beat> beats;
};

struct SpeciesSummary {
  std::string name;
  /// Its mean concentrations at the end, in mM.
  double intracellular, extracellular;
  /// In mM × µm³: all of it at the start and at the end, and what the membranes took up meanwhile.
  double initial_amount, final_amount, on_membranes;
};

struct Seconds {
  double setup = 0, solve = 0, membrane = 0, output = 0, total = 0, ions = 0;
};

struct Summary {
  /// The version of the folder's format.
  int format = 1;
  std::string title, status, message, backend;
  std::int64_t cells = 0, voxels = 0, unknowns = 0, steps = 0;
  double membrane_area = 0, gap_area = 0, cleft_area = 0, time = 0;
  Audit audit;
  int ranks = 1, threads = 1;
  double mean_iterations = 0;
  int max_iterations = 0;
  /// How many elements shared a set of states, in the mean. 0 with no active model.
  double elements_per_subpatch = 0;
  Seconds seconds;
  double peak_memory_bytes = 0;
  /// The messages per step of the busiest process.
  Traffic traffic;
  /// The device's work per step, in a build with one.
  std::optional<DeviceWork> device_work;
  std::vector<ProbeSummary> probes;
  std::vector<SpeciesSummary> species;
  double mean_ion_iterations = 0;
  /// The notes from the end of the run, and those from its set-up.
  std::vector<std::string> notes, setup_notes;
  std::optional<ErrorNorms> errors;
};

std::string to_json(const Summary& summary);

}  // namespace voxemi
