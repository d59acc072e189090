#pragma once

#include <vector>

#include "ions/membrane_fluxes.hpp"
#include "mechanisms/active_membranes.hpp"
#include "mechanisms/stimuli.hpp"

namespace voxemi {

/// The stimuli and the active models: all that drives a membrane from outside the linear system.
class MembraneSources {
 public:
  explicit MembraneSources(const Problem& problem);

  /// Finds their mean over a step. `last_length` and `ions` are those of KineticsStep.
  void advance(double time, double length, double last_length, const PassiveElements& interfaces,
               IonsOnMembranes ions);
  /// applied = mean + lead × (mean − the last step's mean), and the same for each ion.
  void apply(double lead, const Array<double>& applied) const;
  CarriedSources by_ion() const { return {applied_by_ion_, stimuli_.synapses()}; }

  const ActiveMembranes& active() const { return active_; }
  Stimuli& stimuli() { return stimuli_; }
  /// Takes them from the problem again.
  void renew_stimuli() { stimuli_ = Stimuli(problem_); }
  std::vector<StateVariable> state() const;

  /// A mean over this step, and that over the last.
  struct Means {
    Array<double> now, last;
  };

 private:
  const Problem& problem_;
  ActiveMembranes active_;
  Stimuli stimuli_;
  Means all_, by_ion_;
  Array<double> applied_by_ion_;
};

}  // namespace voxemi
