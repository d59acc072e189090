#pragma once

#include <string>

#include "voxemi/membrane_model.hpp"

namespace voxemi::benchmark {

/// "grandi-2010" or "ten-tusscher-2006", from the library's source but compiled without
/// vectorisation.
MembraneModel scalar_model(const std::string& name);

}  // namespace voxemi::benchmark
