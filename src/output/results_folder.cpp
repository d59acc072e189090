#include "output/results_folder.hpp"

#include <unistd.h>

#include <fstream>
#include <regex>

#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

constexpr const char* case_mark =
    "# Written by voxemi: the case with every default and setting filled in.";

/// The files in a folder that have the name of a result file, other than case.toml.
std::vector<Path> result_files(const Path& folder) {
  static const std::regex ours(
      R"((summary\.json|(probes|cells|beats|convergence|scaling)\.csv|)"
      R"((geometry(-\d+)?|maps|checkpoint)\.h5|)"
      R"((volume|membrane|gap|cleft)\.xdmf|frames/\d{6}\.h5)(\.partial)?)");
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

Path numbered_folder(const std::string& name, int n) {
  return Path("results") / (n == 1 ? name : fmt::format("{}-{}", name, n));
}

Path create_free_folder(const std::string& name) {
  for (int n = 1;; ++n) {
    Path folder = numbered_folder(name, n);
    std::error_code error;
    if (fs::create_directory(folder, error)) return folder;
    if (error && error != std::errc::file_exists) fail_on_file(folder, "created", error.message());
  }
}

/// The folder to resume in: the given one, or the last of `results/<name>`, `-2`, `-3`.
Path named_folder(const Destination& destination) {
  if (destination.folder) return *destination.folder;
  int last = 1;
  while (fs::exists(numbered_folder(destination.name, last + 1))) ++last;
  return numbered_folder(destination.name, last);
}

void check_contents(const Path& folder, const Destination& destination) {
  if (has_our_case(folder)) {
    if (destination.overwrite || destination.resume) return;
    throw InputError(fmt::format(
        "{} already holds results; add --overwrite or --resume, or choose another --out",
        folder.string()));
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

}  // namespace

Path reserve_folder(const Destination& destination) {
  if (destination.resume) return named_folder(destination);
  make_folder("results");
  return create_free_folder(destination.name);
}

ResultsFolder::ResultsFolder(const Destination& destination, const Communicator& comm) {
  comm.on_root([&] { claim(destination); });
  const Path on_root = comm.broadcast(path_);
  path_ = destination.folder.value_or(on_root);
  if (comm.size() > 1) require_shared(comm);
  if (destination.on_claim) destination.on_claim(path_);
}

void ResultsFolder::claim(const Destination& destination) {
  if (!destination.folder && destination.overwrite)
    throw InputError("--overwrite needs a folder; name it with --out");
  const bool is_named = destination.folder || destination.resume;
  path_ = is_named ? named_folder(destination) : "results";
  if (path_.empty()) throw InputError("--out is empty; name a folder");
  std::error_code error;
  for (Path folder = path_; !folder.empty() && !fs::exists(folder, error) && !error;
       folder = folder.parent_path())
    made_.push_back(folder);
  make_folder(path_);
  if (!is_named) {
    path_ = create_free_folder(destination.name);
    made_.insert(made_.begin(), path_);
  }
  lock_.emplace(path_);
  check_contents(path_, destination);
}

void ResultsFolder::require_shared(const Communicator& comm) const {
  const std::string holder = comm.broadcast(lock_ ? lock_->holder() : "");
  bool sees = false;
  for (int look = 0; look < 15; ++look) {
    // Listing a folder makes a network file system look at it afresh.
    std::error_code ignored;
    for (const Path& folder : {fs::absolute(path_, ignored).parent_path(), path_})
      [[maybe_unused]] const fs::directory_iterator listing(folder, ignored);
    sees = FolderLock::holder_of(path_) == holder;
    if (!comm.any(!sees)) return;
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
  throw InputError(fmt::format(
      "{} is not the same folder for rank {} as for rank 0; give --out an absolute path on a file "
      "system that all nodes share",
      comm.broadcast(path_), comm.min<std::int64_t>(sees ? comm.size() : comm.rank())));
}

ResultsFolder::MadeFolders::~MadeFolders() {
  // rmdir removes a folder only if it is empty.
  for (const Path& folder : *this) rmdir(folder.c_str());
}

void ResultsFolder::start_afresh(const std::string& resolved_case) const {
  // The checkpoint is removed first, so that it never outlives the files that it relies on.
  remove_file(path_ / checkpoint_name);
  for (const Path& file : result_files(path_)) remove_file(file);
  write_case(path_, resolved_case);
}

void write_case(const Path& folder, const std::string& resolved_case) {
  write_whole(folder / "case.toml", fmt::format("{}\n{}", case_mark, resolved_case));
}

}  // namespace voxemi
