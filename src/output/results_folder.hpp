#pragma once

// Which folder a run writes to, and which files in it are voxemi's.

#include <optional>
#include <string>

#include "output/files.hpp"

namespace voxemi {

struct Destination {
  /// By default `results/<name>`, or the next free `-2`, `-3`.
  std::optional<Path> folder;
  std::string name;
  bool overwrite = false, resume = false;
};

/// The folder to resume in: the given one, or the last of `results/<name>`, `-2`, `-3`.
Path named_folder(const Destination& destination);

/// Refuses a folder that holds results, or other people's files under the names of ours. Writes
/// nothing.
void check_destination(const Destination& destination);

/// Makes the folder, removes earlier results from it, and marks it as ours with `case.toml`.
Path claim_folder(const Destination& destination, const std::string& resolved_case);

void write_case(const Path& folder, const std::string& resolved_case);

}  // namespace voxemi
