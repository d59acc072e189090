#pragma once

#include <optional>
#include <string>
#include <vector>

#include "membrane/interfaces.hpp"

namespace voxemi {

/// What the kinetics need of the tissue for one step. The arrays are by element.
struct KineticsStep {
  double time, length;
  /// The length of the step before, or 0 if that says nothing about the tissue's current.
  double last_length;
  const Interfaces& interfaces;
  /// Inward current densities: the stimulus now, and the mean of all that was applied last step.
  Array<double> stimulus, last_applied;
};

/// The states of the active models, on the device. Elements with one material form one batch, so
/// parameters cost no memory per element.
class ActiveMembranes {
 public:
  ActiveMembranes(const Mesh& mesh, const Materials& materials, const TimeSpec& time);

  /// Steps the states, and sets each active element's entry of `applied` to its mean of stimulus
  /// minus ionic current. Meanwhile v drifts as the tissue's current made it in the last step.
  void advance(const KineticsStep& step, const Array<double>& applied) const;

  /// A state for every element: NaN where the model has none of that name.
  std::vector<double> field(const std::string& name) const;
  std::vector<ElementState> state() const;

 private:
  struct Group {
    const Kinetics* kinetics;
    double capacitance;
    /// The longest substeps for the case's own step, and for the longer ones of an adaptive run.
    double substep, slow_substep;
    /// Padded to whole blocks with repeats of the last.
    Array<int> element;
    int size;
    Array<double> values, constants;
    Array<float> rates;
  };

  int elements_;
  double step_;
  std::vector<Group> groups_;
};

}  // namespace voxemi
