#include "output/results_folder.hpp"

#include <fmt/format.h>

#include <fstream>
#include <regex>

#include "voxemi/error.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

constexpr const char* case_mark =
    "# Written by voxemi: the case with every default and setting filled in.";

/// The files in a folder that have the name of one of ours, but for case.toml.
std::vector<Path> result_files(const Path& folder) {
  static const std::regex ours(R"((summary\.json|(probes|convergence)\.csv|geometry\.h5|)"
                               R"((volume|membrane|gap)\.xdmf|frames/\d{6}\.h5)(\.partial)?)");
  std::vector<Path> files;
  for (const Path& inner : {Path(), Path("frames")}) {
    std::error_code error;
    for (fs::directory_iterator entry(folder / inner, error), end; entry != end;
         entry.increment(error))
      if (std::regex_match((inner / entry->path().filename()).string(), ours))
        files.push_back(entry->path());
  }
  return files;
}

bool has_our_case(const Path& folder) {
  std::ifstream file(folder / "case.toml");
  std::string line;
  return std::getline(file, line) && line == case_mark;
}

Path create_free_folder(const std::string& name) {
  make_folder("results");
  for (int n = 1;; ++n) {
    Path folder = Path("results") / (n == 1 ? name : fmt::format("{}-{}", name, n));
    std::error_code error;
    if (fs::create_directory(folder, error)) return folder;
    if (error && error != std::errc::file_exists) fail_on_file(folder, "created", error.message());
  }
}

}  // namespace

void check_destination(const Destination& destination) {
  if (!destination.folder) {
    if (destination.overwrite) throw InputError("--overwrite needs a folder; name it with --out");
    return;
  }
  const Path& folder = *destination.folder;
  if (folder.empty()) throw InputError("--out is empty; name a folder");
  if (has_our_case(folder)) {
    if (destination.overwrite) return;
    throw InputError(fmt::format(
        "{} already holds results; add --overwrite, or choose another --out", folder.string()));
  }
  std::vector<Path> in_the_way = result_files(folder);
  if (std::error_code error; fs::exists(folder / "case.toml", error))
    in_the_way.push_back(folder / "case.toml");
  if (!in_the_way.empty())
    throw InputError(
        fmt::format("{} would be replaced, and this folder is not one of voxemi's; move "
                    "the file, or choose another --out",
                    in_the_way.back().string()));
}

Path claim_folder(const Destination& destination, const std::string& resolved_case) {
  check_destination(destination);
  Path folder = destination.folder ? *destination.folder : create_free_folder(destination.name);
  make_folder(folder);
  for (const Path& file : result_files(folder))
    if (std::error_code error; !fs::remove(file, error) && error)
      fail_on_file(file, "removed", error.message());
  write_whole(folder / "case.toml", fmt::format("{}\n{}", case_mark, resolved_case));
  return folder;
}

}  // namespace voxemi
