#pragma once

// OpenMP's threads spin while they wait for each other. That is fastest on free cores, but one
// thread that has lost its core then stalls the others at every loop, and a run takes tens of times
// as long. So a run uses only as many threads as it finds cores for.

#include <optional>

#include "platform/stopwatch.hpp"

namespace voxemi {

/// Chooses the number of threads from how many of them had to wait for a core.
class ThreadPolicy {
 public:
  explicit ThreadPolicy(int most) : most_(most), threads_(most) {}

  int threads() const { return threads_; }
  /// `waiting` is the mean number of threads that were ready but had no core, over a sampling
  /// interval that ended at `now`, in seconds.
  void update(double now, double waiting);

 private:
  static constexpr double shortest_pause = 0.2, longest_pause = 3.2;

  int most_, threads_;
  /// Times in seconds. Only trying all threads shows whether cores are free again, and the pause
  /// before the next try doubles each time that one fails.
  double tried_at_ = -1, next_try_ = 0, pause_ = shortest_pause;
};

/// Feeds a ThreadPolicy from the scheduler's statistics. It keeps all threads if the user has set
/// OMP_DYNAMIC=false, or has chosen how they wait.
class ContentionWatch {
 public:
  explicit ContentionWatch(int most);

  /// The number of threads to use now. It is cheap enough to ask before every loop.
  int threads();

 private:
  struct Usage {
    double time, processor_seconds;
    long preemptions;
    /// The time that all threads have waited for a core, where the system counts it.
    std::optional<double> waited_seconds;
  };
  Usage read() const;

  bool is_on_;
  ThreadPolicy policy_;
  Stopwatch watch_;
  Usage last_;
  double next_sample_ = 0;
};

}  // namespace voxemi
