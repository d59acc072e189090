#pragma once

#include <string>

#include "cli/commands.hpp"

namespace voxemi {

/// A commented case that fits `arguments.image` and carries a wave, to be saved as `file`. What it
/// had to guess is printed as notes.
std::string case_for_image(const Arguments& arguments, const Path& file);

}  // namespace voxemi
