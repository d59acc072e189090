#pragma once

#include <functional>
#include <optional>

#include "case/case.hpp"
#include "output/results_folder.hpp"
#include "output/summary.hpp"
#include "simulation/problem.hpp"

namespace voxemi {

struct RunOptions {
  /// None writes nothing.
  std::optional<Destination> destination;
  /// Called once the input has passed its checks.
  std::function<void(const Problem&)> on_start;
  /// Called at the start and after each step, with the time.
  std::function<void(double)> on_step;
};

struct RunResult {
  Summary summary;
  Path folder;
};

/// Runs a case from its start to its end.
RunResult run_case(const Case& c, const RunOptions& options = {});

}  // namespace voxemi
