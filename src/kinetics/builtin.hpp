#pragma once

#include <string>
#include <utility>
#include <vector>

#include "kinetics/kernel/batch.hpp"

namespace voxemi {

const std::vector<std::pair<std::string, kernel::Model>>& builtin_models();

}  // namespace voxemi
