#pragma once

// A study runs one case many times and compares the runs. It saves a CSV file, returns its report
// as text, and prints nothing itself.

#include "run/run.hpp"

namespace voxemi {

/// Takes a remark for the user, with no prefix and no newline.
using Remark = std::function<void(const std::string&)>;

struct Study {
  std::string case_file;
  /// Changes to the case, each as KEY=VALUE.
  std::vector<std::string> settings;
  Destination destination;
  /// Runs one case as `run_case` does, and may show its progress.
  std::function<RunResult(const Case&, const RunOptions&)> run;
  /// `announce` is told which run comes next, and `note` what the user should know.
  Remark announce, note;

  /// Reads the case with the study's settings, and then `more`.
  Case load(const std::vector<std::string>& more = {}) const;
};

/// The options of `voxemi converge`.
struct Refinement {
  int levels = 3;
  /// What each level halves: "space", "time" or "both".
  std::string refine = "both";
  /// For a case with no exact solution: the relative error to stay within, and the kinds of
  /// observable that must. Empty if not given.
  std::string tolerance;
  std::vector<std::string> measures;
};

/// `converge` for a case with an exact solution: the L2 errors of each level, and their orders.
std::string study_order(const Study& study, const Case& given, const Refinement& refinement);

/// `converge` for a case with no exact solution. The spacing and the step are refined in turn, each
/// with the other as the case has it, and their estimated errors are added.
std::string study_resolution(const Study& study, const Case& c, const Refinement& refinement);

/// `scale`: the time and memory that a lattice takes with each of these numbers of cells.
std::string study_scaling(const Study& study, const std::vector<int>& cell_counts);

/// A study's CSV file. It is saved after each row, so a study that is cut short keeps its rows.
class StudyFile {
 public:
  /// Claims the folder, by default `results/<case>-<command>`, and checks that every case of the
  /// series fits in memory.
  StudyFile(const Study& study, const std::string& command, std::string file,
            const std::vector<Case>& series);

  void add_row(const NamedValues& row);
  /// The next row replaces all that were saved.
  void start_again() { text_.clear(); }
  /// The last line of a report, which names the file.
  std::string saved_in() const { return "saved in " + (folder_.path() / file_).string() + "\n"; }

 private:
  ResultsFolder folder_;
  std::string file_, resolved_case_, text_;
};

}  // namespace voxemi
