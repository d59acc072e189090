#include "problem/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace voxemi {

Schedule::Schedule(const Case& c)
    : time_(c.time),
      stimuli_(c.stimuli),
      every_(c.output.every.value_or(c.time.end - c.time.start)),
      checkpoint_every_(c.output.checkpoint_every),
      slack_(1e-5 * std::min({c.time.step, every_, c.time.end - c.time.start})) {
  for (double t = time_.start; !is_over(t);) {
    const double event = next_event(t);
    steps_ += static_cast<std::int64_t>(steps_between(t, event));
    t = event;
  }
}

double Schedule::next_frame(double t) const {
  const double frame = time_.start + every_ * (std::floor((t + slack_ - time_.start) / every_) + 1);
  return frame < time_.end - slack_ ? frame : time_.end;
}

double Schedule::next_event(double t) const {
  double event = next_frame(t);
  for (const PulseTrain& pulses : stimuli_)
    if (const double edge = pulses.next_edge(t + slack_); edge < event - slack_) event = edge;
  return event;
}

double Schedule::steps_between(double from, double to) const {
  return std::max(1.0, std::ceil((to - from - slack_) / time_.step));
}

bool Schedule::passes_checkpoint(double from, double to) const {
  const auto passed = [&](double t) {
    return std::floor((t + slack_ - time_.start) / *checkpoint_every_);
  };
  return checkpoint_every_ && !is_over(to) && passed(to) > passed(from);
}

bool Schedule::has_edge(const PulseTrain& pulses, double t) const {
  return pulses.next_edge(t - slack_) < t + slack_;
}

bool Schedule::is_edge(double t) const {
  return std::any_of(stimuli_.begin(), stimuli_.end(),
                     [&](const Stimulus& stimulus) { return has_edge(stimulus, t); });
}

bool Schedule::is_conductance_edge(double t) const {
  return std::any_of(stimuli_.begin(), stimuli_.end(), [&](const Stimulus& stimulus) {
    return stimulus.reversal && has_edge(stimulus, t);
  });
}

bool Schedule::is_in_waveform(double t) const {
  return std::any_of(stimuli_.begin(), stimuli_.end(), [&](const Stimulus& stimulus) {
    return stimulus.is_waveform() && !stimulus.starts_at(t + slack_).empty();
  });
}

Schedule::Step Schedule::step_from(double t, double longest, double limit) const {
  const double own = next_event(t), event = limit < own - slack_ ? limit : own;
  const double steps = steps_between(t, event), length = (event - t) / steps;
  // A long step keeps its own size, so that the warm start lasts, until an event is within its
  // reach.
  if (longest > 1.5 * time_.step && event - t > longest + 0.999 * time_.step)
    return {longest, t + longest, false};
  if (longest > 1.5 * time_.step) return {event - t, event, event == next_frame(t)};
  return {length, steps == 1 ? event : t + length, steps == 1 && event == next_frame(t)};
}

}  // namespace voxemi
