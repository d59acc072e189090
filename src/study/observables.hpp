#pragma once

// What a run shows its user, in a form that can be compared between grids and steps.

#include <map>
#include <string>
#include <vector>

#include "run/run.hpp"

namespace voxemi {

struct Recording {
  Summary summary;
  std::vector<double> times;
  /// For each probe.
  std::vector<std::vector<double>> traces;
  std::vector<Vec3> probe_points;
  std::vector<std::string> probe_units;

  struct Cell {
    /// Of its membrane.
    Vec3 center;
    double activation, apd90;
  };
  /// By number.
  std::map<std::int64_t, Cell> cells;
};

/// Runs a case, and writes nothing.
Recording record_run(const Case& c, bool quiet);

struct Observable {
  /// `kind` is a word of --of.
  std::string name, kind;
  /// The number that stands for it in a table.
  double shown;
  std::vector<double> values;
  /// What errors are relative to.
  double scale;
  /// Whether two runs differ by the root mean square of `values`, and not by the largest.
  bool is_trace = false;

  /// Infinite if only one of the two has a value.
  double distance_to(const Observable& other) const;
};

/// The same list for any run of a case. `first` is the run that fixes which cells and times count.
std::vector<Observable> observables_of(const Recording& run, const Recording& first, const Case& c);

}  // namespace voxemi
