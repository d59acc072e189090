#pragma once

// Which folder a run writes to, and which files in it are voxemi's.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "output/files.hpp"
#include "output/folder_lock.hpp"
#include "platform/communicator.hpp"

namespace voxemi {

struct Destination {
  /// By default `results/<name>`, or the next free `-2`, `-3`.
  std::optional<Path> folder;
  std::string name;
  bool overwrite = false, resume = false;
  /// If set, it is called with the folder once a `ResultsFolder` holds it.
  std::function<void(const Path&)> on_claim;
};

/// The default folder for a destination's name, for a caller that puts files there before the run.
/// It makes the next free one, so that no other run takes it. To resume, it only names the last.
Path reserve_folder(const Destination& destination);

/// A destination's folder, locked against other runs for as long as this object lives. It is made
/// if need be, and removed again if nothing was written to it.
class ResultsFolder {
 public:
  /// Collective. Refuses a folder that holds results which may not be replaced, or a user's own
  /// files with the names of result files. Also refuses one that another run has locked, or that
  /// not all processes see.
  ResultsFolder(const Destination& destination, const Communicator& comm);

  const Path& path() const { return path_; }
  /// Call it on the root. Removes earlier results, and marks the folder as voxemi's with
  /// `case.toml`.
  void start_afresh(const std::string& resolved_case) const;

 private:
  /// The folders that had to be made, innermost first. The destructor removes those still empty.
  struct MadeFolders : std::vector<Path> {
    MadeFolders() = default;
    MadeFolders(const MadeFolders&) = delete;
    MadeFolders& operator=(const MadeFolders&) = delete;
    ~MadeFolders();
  };

  void claim(const Destination& destination);
  void require_shared(const Communicator& comm) const;

  Path path_;
  MadeFolders made_;
  std::optional<FolderLock> lock_;
};

void write_case(const Path& folder, const std::string& resolved_case);

}  // namespace voxemi
