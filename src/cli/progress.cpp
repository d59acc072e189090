#include <unistd.h>

#include <csignal>

#include "cli/messages.hpp"
#include "platform/format.hpp"
#include "platform/stopwatch.hpp"

namespace voxemi {
namespace {

constexpr const char* clear_line = "\r\033[K";

std::string format_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return fmt::format("{:.1f} h", seconds / 3600);
}

/// Progress on standard error: a bar on a terminal, and sparse lines elsewhere.
///
/// With --progress-lines or --events it is for another program, which gets a line ten times a
/// second. If nothing reads those lines any more, the run stops as it does for SIGTERM.
class Progress {
 public:
  Progress(const Case& c, const Arguments& arguments) : case_(c), arguments_(arguments) {
    if (for_program_) std::signal(SIGPIPE, [](int /*signal*/) { std::raise(SIGTERM); });
  }
  ~Progress() {
    if (on_terminal_ && started_) print_aside(clear_line);
  }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(double t) {
    if (arguments_.quiet && !for_program_) return;
    const double done = (t - case_.time.start) / (case_.time.end - case_.time.start);
    if (!started_) {
      started_ = true;
      watch_ = {};
      first_ = shown_ = done;
      if (!for_program_) return;
      shown_at_ = -1;
    }
    const double now = watch_.seconds(), waited = now - shown_at_;
    const bool due = on_terminal_ || for_program_
                         ? waited > 0.1
                         : done >= 1 || waited > 300 || (waited > 2 && done >= shown_ + 0.1);
    if (!due) return;
    shown_ = done;
    shown_at_ = now;
    if (for_program_)
      return tell(arguments_, {{"event", "progress"}, {"done", done}, {"time", t}},
                  fmt::format("progress {} {}\n", done, t));
    const std::string text =
        fmt::format("{:3.0f}%  t = {:.6g}{}, {} left at this pace", 100 * done, t,
                    case_.units.suffix("ms"), format_duration(now * (1 - done) / (done - first_)));
    const auto filled = static_cast<std::size_t>(20 * done);
    print_aside(on_terminal_
                    ? fmt::format("{}[{:<20}] {}", clear_line, std::string(filled, '='), text)
                    : text + "\n");
  }

 private:
  const Case& case_;
  const Arguments& arguments_;
  const bool for_program_ = arguments_.progress_lines || arguments_.events;
  const bool on_terminal_ = !for_program_ && isatty(STDERR_FILENO) != 0;
  bool started_ = false;
  Stopwatch watch_;
  /// The share of the run that was done at the first call of `show` and at the latest line printed,
  /// and the reading of `watch_` at that line.
  double first_ = 0, shown_ = 0, shown_at_ = 0;
};

}  // namespace

RunResult run_with_progress(const Arguments& arguments, const Case& c, RunOptions options) {
  std::optional<Progress> progress(std::in_place, c, arguments);
  options.on_start = [&, first = options.on_start](const Problem& problem) {
    if (first) first(problem);
    for (const std::string& note : problem.notes) tell_note(arguments, note);
  };
  options.on_step = [&](double t) { progress->show(t); };
  RunResult result = run_case(c, options);
  progress.reset();
  for (const std::string& note : result.summary.notes) tell_note(arguments, note);
  return result;
}

}  // namespace voxemi
