#pragma once

#include "case/case.hpp"
#include "cli/commands.hpp"

namespace voxemi {

/// `converge` for a case with no exact solution. Returns the exit status.
///
/// The spacing and the step are refined in turn, each with the other as the case has it, and their
/// errors are added.
int study_resolution(const Case& c, const Arguments& arguments);

}  // namespace voxemi
