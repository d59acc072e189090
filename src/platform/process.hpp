#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace voxemi {

/// Runs a program, with no shell, and its output in the file `log`. Returns nothing if it
/// succeeded, and else the end of what it printed.
std::optional<std::string> run_program(std::vector<std::string> arguments,
                                       const std::filesystem::path& log);

}  // namespace voxemi
