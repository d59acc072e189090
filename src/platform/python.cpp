#include "platform/python.hpp"

#include <dlfcn.h>

#include "build_info.hpp"
#include "platform/environment.hpp"
#include "platform/operating_system.hpp"

namespace voxemi {
namespace {

/// The shared library that holds this code, or else the program.
std::filesystem::path own_file() {
  Dl_info info{};
  const bool is_library =
      dladdr(reinterpret_cast<void*>(&own_file), &info) != 0 &&
      std::filesystem::path(info.dli_fname).filename().string().rfind("libvoxemi", 0) == 0;
  std::error_code ignored;
  return std::filesystem::canonical(is_library ? info.dli_fname : own_program(), ignored);
}

}  // namespace

std::string if_present(const std::string& program, const std::string& otherwise) {
  return program.front() != '/' || std::filesystem::exists(program) ? program : otherwise;
}

std::string python_program() {
  return setting("VOXEMI_PYTHON", if_present(build_info::model_python, "python3"));
}

std::filesystem::path python_packages(const std::string& installed, const std::string& built) {
  // The prefix is above bin/ or lib/, and two above lib/x86_64-linux-gnu/.
  const std::filesystem::path above = own_file().parent_path().parent_path();
  for (const std::filesystem::path& prefix : {above, above.parent_path()})
    if (std::error_code ignored; std::filesystem::exists(prefix / installed, ignored))
      return prefix / installed;
  return built;
}

}  // namespace voxemi
