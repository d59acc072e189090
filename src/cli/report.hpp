#pragma once

// What the commands say about a problem and about a finished run.

#include <string>

#include "run/run.hpp"

namespace voxemi {

std::string describe_problem(const Problem& problem);
std::string describe_notes(const std::vector<std::string>& notes);
std::string describe_result(const RunResult& result);

/// Runs a case, with its notes and progress on standard error.
RunResult run_with_progress(const Case& c, RunOptions options, bool quiet, bool as_lines = false);

}  // namespace voxemi
