#pragma once

#include <map>
#include <string>
#include <vector>

namespace voxemi {

/// Where a value of the case was written, so that any later stage can point at it.
struct Origin {
  std::string file;
  int line = 0;  // 0 where the value is not in the file
  std::string key;
  bool from_command_line = false;

  /// Puts the place before a message, as "file:line: key: problem".
  std::string describe(const std::string& problem) const;
  /// Throws an InputError.
  [[noreturn]] void refuse(const std::string& problem) const;
};

/// A value of the case in a canonical form, so that two spellings of it compare equal.
struct ReadValue {
  std::string text;
  Origin origin;
};
using ReadValues = std::map<std::string, ReadValue>;

/// The remedy for an unknown name: "did you mean `x`?" if one of `known` is near, else all of them.
/// `insist` gives the nearest however far it is.
std::string suggest(const std::string& name, const std::vector<std::string>& known,
                    bool insist = false);

}  // namespace voxemi
