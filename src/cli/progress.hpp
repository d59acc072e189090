#pragma once

#include "case/case.hpp"
#include "platform/stopwatch.hpp"

namespace voxemi {

/// Progress on standard error: a bar on a terminal, and sparse lines elsewhere.
class Progress {
 public:
  explicit Progress(const Case& c);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(double t);

 private:
  const Case& case_;
  bool on_terminal_, started_ = false;
  Stopwatch watch_;
  /// The fraction done at the first call and at the last line, and the seconds at that line.
  double first_ = 0, shown_ = 0, shown_at_ = 0;
};

}  // namespace voxemi
