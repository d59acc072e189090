#pragma once

#include <string>
#include <utility>
#include <vector>

#include "voxemi/membrane_model.hpp"

namespace voxemi {

const std::vector<std::pair<std::string, MembraneModel>>& builtin_models();

}  // namespace voxemi
