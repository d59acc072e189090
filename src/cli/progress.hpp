#pragma once

#include "case/case.hpp"
#include "platform/stopwatch.hpp"

namespace voxemi {

/// Progress on standard error: a bar on a terminal, and sparse lines elsewhere.
class Progress {
 public:
  /// `as_lines` is for another program: "progress SHARE TIME" ten times a second. If nothing reads
  /// them any more, the run stops as it does for SIGTERM.
  Progress(const Case& c, bool as_lines);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(double t);

 private:
  const Case& case_;
  bool as_lines_, on_terminal_, started_ = false;
  Stopwatch watch_;
  /// The fraction done at the first call and at the last line, and the seconds at that line.
  double first_ = 0, shown_ = 0, shown_at_ = 0;
};

}  // namespace voxemi
