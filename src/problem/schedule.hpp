#pragma once

#include <cstdint>

#include "mechanisms/plan.hpp"

namespace voxemi {

/// The time steps. They land on every frame time, mechanism's event and the end; between two such
/// events they are equal, and no longer than the case's step.
class Schedule {
 public:
  Schedule() = default;
  Schedule(const TimeSpec& time, const OutputSpec& output,
           const std::vector<MechanismPlan>& mechanisms = {});

  struct Step {
    double length, end;
    bool ends_on_frame;
  };
  /// `longest` lets a step be longer than the case's, and `limit` is one more event.
  Step step_from(double t, double longest = 0, double limit = HUGE_VAL) const;
  /// Whether an adaptive step from t must be the shortest: at an event, or within a waveform.
  bool needs_short_step(double t) const {
    return events(t - slack_).next < t + slack_ || events(t + slack_).is_in_waveform;
  }
  bool is_conductance_jump(double t) const {
    return events(t - slack_).next_conductance_jump < t + slack_;
  }
  bool is_conducting(double t) const { return events(t).is_conducting; }

  bool has_reached(double t, double limit) const { return !(t < limit - slack_); }
  bool is_over(double t) const { return has_reached(t, time_.end); }
  /// Whether a checkpoint falls due in (from, to], before the end. Steps do not bend to it.
  bool passes_checkpoint(double from, double to) const;
  std::int64_t steps() const { return steps_; }
  double mean_step() const { return (time_.end - time_.start) / static_cast<double>(steps_); }

 private:
  Events events(double t) const;
  double next_frame(double t) const;
  double next_event(double t) const;
  double steps_between(double from, double to) const;

  TimeSpec time_;
  std::vector<std::function<Events(double)>> sources_;
  double every_ = 0;
  std::optional<double> checkpoint_every_;
  /// Two times that differ by less than this count as the same.
  double slack_ = 0;
  std::int64_t steps_ = 0;
};

}  // namespace voxemi
