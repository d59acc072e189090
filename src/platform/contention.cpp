#include "platform/contention.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "platform/environment.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

/// The sampling interval in seconds: long enough that a brief task of the system does not count as
/// contention.
constexpr double interval = 0.04;

/// The time that this process's threads have waited for a core. Linux gives each thread's, in
/// nanoseconds, as the second of three numbers in its schedstat file.
std::optional<double> seconds_waited() {
  std::optional<double> sum;
  std::error_code error;
  for (std::filesystem::directory_iterator task("/proc/self/task", error), end; task != end;
       task.increment(error)) {
    std::ifstream file(task->path() / "schedstat");
    file.imbue(std::locale::classic());
    double ran = 0, waited = 0, turns = 0;
    if (file >> ran >> waited >> turns && turns > 0) sum = sum.value_or(0) + 1e-9 * waited;
  }
  return sum;
}

}  // namespace

void ThreadPolicy::update(double now, double waiting) {
  // Up to 0.3 waiting threads are tolerated. Beyond that, as many threads are dropped as wait.
  if (waiting > 0.3 && threads_ > 1) {
    if (threads_ == most_)
      pause_ =
          now - tried_at_ < 5 * interval ? std::min(2 * pause_, longest_pause) : shortest_pause;
    threads_ = std::max(1, threads_ - static_cast<int>(std::ceil(waiting - 0.3)));
    next_try_ = now + pause_;
  } else if (threads_ < most_ && now >= next_try_) {
    threads_ = most_;
    tried_at_ = now;
  }
}

ContentionWatch::ContentionWatch(int most)
    : is_on_(most > 1 && lower_case(setting("OMP_DYNAMIC")) != "false" &&
             setting("OMP_WAIT_POLICY").empty() && setting("GOMP_SPINCOUNT").empty() &&
             setting("KMP_BLOCKTIME").empty()),
      policy_(most),
      last_(read()),
      next_sample_(interval) {}

ContentionWatch::Usage ContentionWatch::read() const {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto seconds = [](const timeval& t) {
    return static_cast<double>(t.tv_sec) + 1e-6 * static_cast<double>(t.tv_usec);
  };
  return {watch_.seconds(), seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_nivcsw,
          seconds_waited()};
}

int ContentionWatch::threads() {
  if (!is_on_ || watch_.seconds() < next_sample_) return policy_.threads();
  const Usage now = read();
  const double length = now.time - last_.time;
  double waiting = 0;
  if (now.waited_seconds && last_.waited_seconds) {
    waiting = (*now.waited_seconds - *last_.waited_seconds) / length;
  } else if (now.preemptions > last_.preemptions + 2) {
    waiting = policy_.threads() - (now.processor_seconds - last_.processor_seconds) / length;
  }
  policy_.update(now.time, waiting);
  last_ = now;
  // With hundreds of threads a sample itself takes time. The interval then grows to 100 times that,
  // but at most doubles.
  next_sample_ =
      now.time + std::max(interval, std::min(100 * (watch_.seconds() - now.time), 2 * interval));
  return policy_.threads();
}

}  // namespace voxemi
