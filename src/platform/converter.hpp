#pragma once

// Runs the Python scripts that convert images and meshes into entries of the cache.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "platform/cache.hpp"

namespace voxemi {

/// Runs a script that is in `work`, where it leaves the file "entry". Returns why the user's file
/// was not converted, or nothing. A fault of the cache throws a FileError.
std::optional<std::string> run_converter(const TemporaryFolder& work, const std::string& script,
                                         std::vector<std::string> arguments);

/// Throws a FileError that names the cache.
[[noreturn]] void fail_to_cache(const std::string& cause);

}  // namespace voxemi
