#include "platform/converter.hpp"

#include <fstream>

#include "build_info.hpp"
#include "platform/format.hpp"
#include "platform/process.hpp"
#include "platform/python.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

void fail_to_cache(const std::string& cause) {
  throw FileError(fmt::format(
      "{}: the cache cannot take a converted file ({}); free some space there, or set VOXEMI_CACHE "
      "to another folder",
      cache_folder().string(), cause));
}

std::optional<std::string> run_converter(const TemporaryFolder& work, const std::string& script,
                                         std::vector<std::string> arguments) {
  const std::filesystem::path packages =
      python_packages(build_info::installed_readers, build_info::readers_folder);
  arguments.insert(arguments.begin(),
                   {python_program(), "-B", work / script, "--packages=" + packages.string(),
                    "--work=" + (work / "").string()});
  const auto failure = run_program(arguments, work / "log");
  if (!failure) return std::nullopt;
  std::string cause;
  if (std::getline(std::ifstream(work / "unwritten"), cause)) fail_to_cache(cause);
  if (std::getline(std::ifstream(work / "refusal"), cause)) return cause;
  // A full cache may have had no room for the cause either. This then throws.
  work.write("probe", std::string(1 << 12, ' '));
  return fmt::format(
      "it is read through Python, which failed ({}); check that VOXEMI_PYTHON, if set, names a "
      "Python 3 with numpy, or save it in another format",
      failure->empty() ? "a crash" : failure->substr(failure->rfind('\n') + 1));
}

}  // namespace voxemi
