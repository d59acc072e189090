#pragma once

#include <optional>
#include <vector>

#include "membrane/active_membranes.hpp"
#include "simulation/problem.hpp"

namespace voxemi {

/// The stimuli and the active models: all that drives a membrane from outside the linear system.
class MembraneSources {
 public:
  explicit MembraneSources(const Problem& problem);

  /// Finds their mean over a step. `last_length` is that of KineticsStep.
  void advance(double time, double length, double last_length, const Interfaces& interfaces);
  /// applied = mean + lead × (mean − the last step's mean)
  void apply(double lead, const Array<double>& applied) const;

  const ActiveMembranes& active() const { return active_; }
  std::vector<ElementState> state() const;
  /// An owned element whose model has blown up.
  std::optional<int> find_blow_up() const;

 private:
  void set_stimuli(double time);

  const Problem& problem_;
  ActiveMembranes active_;
  std::vector<Array<int>> stimulated_;
  std::vector<bool> is_on_;
  Array<double> stimulus_, mean_, last_mean_;
};

}  // namespace voxemi
