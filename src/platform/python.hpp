#pragma once

// The Python that reads model files and some image formats.

#include <filesystem>
#include <string>

namespace voxemi {

/// Returns `program`, or `otherwise` if it is an absolute path that does not exist. A program that
/// the build found may be missing where voxemi is installed.
std::string if_present(const std::string& program, const std::string& otherwise);

/// VOXEMI_PYTHON, or else the one that the build found.
std::string python_program();

/// A folder of voxemi's own Python packages: the one below the prefix that voxemi is installed in,
/// or else the build's.
std::filesystem::path python_packages(const std::string& installed, const std::string& built);

}  // namespace voxemi
