#pragma once

#include <string>
#include <utility>
#include <vector>

#include "kinetics/kernel/batch.hpp"

namespace voxemi {

/// The membrane models that are compiled into the program, by the names that a case gives them.
const std::vector<std::pair<std::string, kernel::Model>>& builtin_models();

}  // namespace voxemi
