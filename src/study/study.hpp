#pragma once

#include <string>
#include <vector>

#include "case/case.hpp"
#include "cli/commands.hpp"

namespace voxemi {

/// The table of a series of runs. It is saved after each row, so a series cut short keeps them.
class StudyFile {
 public:
  /// Checks the destination, and that every case of the series fits in memory.
  StudyFile(const Arguments& arguments, const std::string& command, std::string file,
            const std::vector<Case>& series);

  void add_row(const std::vector<std::pair<std::string, double>>& row);
  /// The next row replaces all that were saved.
  void start_again() { text_.clear(); }
  Path path() const { return folder_.path() / file_; }

 private:
  ResultsFolder folder_;
  std::string file_, resolved_case_, text_;
};

}  // namespace voxemi
