#pragma once

// The programs and folders that turn a model file into a library. Each may be named in the
// environment.

#include <filesystem>
#include <string>

namespace voxemi {

std::string model_compiler();

/// The folder with voxemi's own copy of Myokit: the installed one, or else the build's.
std::filesystem::path myokit_folder();

}  // namespace voxemi
