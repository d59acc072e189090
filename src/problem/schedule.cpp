#include "problem/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace voxemi {

Schedule::Schedule(const TimeSpec& time, const OutputSpec& output,
                   const std::vector<MechanismPlan>& mechanisms)
    : time_(time),
      every_(output.every.value_or(time.end - time.start)),
      checkpoint_every_(output.checkpoint_every),
      slack_(1e-5 * std::min({time.step, every_, time.end - time.start})) {
  for (const MechanismPlan& mechanism : mechanisms)
    if (mechanism.events) sources_.push_back(mechanism.events);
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
  const double frame = next_frame(t), event = events(t + slack_).next;
  return event < frame - slack_ ? event : frame;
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

Events Schedule::events(double t) const {
  Events all;
  for (const auto& source : sources_) all.merge(source(t));
  return all;
}

Schedule::Step Schedule::step_from(double t, double longest, double limit) const {
  const double own = next_event(t), event = limit < own - slack_ ? limit : own;
  const double steps = steps_between(t, event), length = (event - t) / steps;
  // A long step keeps its own size, so that the warm start lasts, until the next event is less
  // than one short step beyond its end.
  if (longest > 1.5 * time_.step && event - t > longest + 0.999 * time_.step)
    return {longest, t + longest, false};
  if (longest > 1.5 * time_.step) return {event - t, event, event == next_frame(t)};
  return {length, steps == 1 ? event : t + length, steps == 1 && event == next_frame(t)};
}

}  // namespace voxemi
