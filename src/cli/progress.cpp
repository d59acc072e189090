#include "cli/progress.hpp"

#include <unistd.h>

#include <csignal>

#include "study/table.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

constexpr const char* clear_line = "\r\033[K";

std::string format_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

Progress::Progress(const Case& c, bool as_lines)
    : case_(c), as_lines_(as_lines), on_terminal_(!as_lines && isatty(STDERR_FILENO) != 0) {
  if (as_lines) std::signal(SIGPIPE, [](int /*signal*/) { std::raise(SIGTERM); });
}

Progress::~Progress() {
  if (on_terminal_ && started_) print_aside(clear_line);
}

void Progress::show(double t) {
  const double done = (t - case_.time.start) / (case_.time.end - case_.time.start);
  if (!started_) {
    started_ = true;
    watch_ = {};
    first_ = shown_ = done;
    if (!as_lines_) return;
    shown_at_ = -1;
  }
  const double now = watch_.seconds(), waited = now - shown_at_;
  const bool due = on_terminal_ || as_lines_
                       ? waited > 0.1
                       : done >= 1 || waited > 300 || (waited > 2 && done >= shown_ + 0.1);
  if (!due) return;
  shown_ = done;
  shown_at_ = now;
  if (as_lines_) return print_aside(fmt::format("progress {} {}\n", done, t));
  const std::string text =
      fmt::format("{:3.0f}%  t = {:.6g}{}, {} left at this pace", 100 * done, t,
                  case_.units.suffix("ms"), format_duration(now * (1 - done) / (done - first_)));
  const auto filled = static_cast<std::size_t>(20 * done);
  print_aside(on_terminal_
                  ? fmt::format("{}[{:<20}] {}", clear_line, std::string(filled, '='), text)
                  : text + "\n");
}

}  // namespace voxemi
