#pragma once

#include <cstdint>

#include "case/case.hpp"

namespace voxemi {

/// The time steps. They land on every frame time, stimulus edge and the end; between two such
/// events they are equal, and no longer than the case's step.
class Schedule {
 public:
  explicit Schedule(const Case& c);

  struct Step {
    double length, end;
    bool ends_on_frame;
  };
  /// `longest` lets a step be longer than the case's, and `limit` is one more event.
  Step step_from(double t, double longest = 0, double limit = HUGE_VAL) const;
  /// Whether a stimulus begins or ends at t.
  bool is_edge(double t) const;
  /// The same, for the stimuli that are conductances.
  bool is_conductance_edge(double t) const;
  /// Whether a pulse that changes in time is on just after t.
  bool is_in_waveform(double t) const;

  bool has_reached(double t, double limit) const { return !(t < limit - slack_); }
  bool is_over(double t) const { return has_reached(t, time_.end); }
  /// Whether a checkpoint falls due in (from, to], before the end. Steps do not bend to it.
  bool passes_checkpoint(double from, double to) const;
  std::int64_t steps() const { return steps_; }
  double mean_step() const { return (time_.end - time_.start) / static_cast<double>(steps_); }

 private:
  bool has_edge(const PulseTrain& pulses, double t) const;
  double next_frame(double t) const;
  double next_event(double t) const;
  double steps_between(double from, double to) const;

  TimeSpec time_;
  std::vector<Stimulus> stimuli_;
  double every_;
  std::optional<double> checkpoint_every_;
  /// Times that differ by less are the same.
  double slack_;
  std::int64_t steps_ = 0;
};

}  // namespace voxemi
