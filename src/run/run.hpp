#pragma once

#include <functional>
#include <optional>

#include "case/case.hpp"
#include "output/results.hpp"
#include "output/results_folder.hpp"
#include "output/summary.hpp"
#include "problem/problem.hpp"

namespace voxemi {

struct RunOptions {
  /// Where the results go. Without one, nothing is written.
  std::optional<Destination> destination;
  /// Called once the input has passed its checks.
  std::function<void(const Problem&)> on_start;
  /// Called at the start and after each step, with the time.
  std::function<void(double)> on_step;
  /// Called when `on_step` is, with the probes' values too.
  std::function<void(double, const std::vector<double>&)> on_sample;
  /// Called at the end, with the rows of cells.csv.
  std::function<void(const std::vector<CellRow>&)> on_cells;
};

struct RunResult {
  /// With no status if a resumed run was at its end already.
  Summary summary;
  Path folder;
  /// The signal that stopped the run, or 0.
  int signal = 0;
};

/// Writes what a run writes before its first step: the case and its geometry, here with the
/// stimulated membrane marked.
void write_preview(const Problem& problem, const Destination& destination);

/// Runs a case to its end. With a destination, a stop signal ends it early with a checkpoint.
RunResult run_case(Case c, const RunOptions& options = {});

}  // namespace voxemi
