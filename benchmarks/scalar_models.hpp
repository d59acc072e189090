#pragma once

#include <string>

#include "kinetics/kernel/batch.hpp"

namespace voxemi::benchmark {

/// "grandi-2010" or "ten-tusscher-2006", from the library's source but compiled without
/// vectorisation.
kernel::Model scalar_model(const std::string& name);

}  // namespace voxemi::benchmark
