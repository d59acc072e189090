#pragma once

// A note tells the user something that does not stop a run. One that begins with "warning: " is a
// warning.

#include <string>
#include <vector>

namespace voxemi {

inline bool is_warning(const std::string& note) { return note.rfind("warning: ", 0) == 0; }

/// Replaces four or more notes that differ only in their place and their numbers by the first of
/// them, with their count and the next few places. The order is kept, and so is every warning.
std::vector<std::string> fold_notes(const std::vector<std::string>& notes);

}  // namespace voxemi
