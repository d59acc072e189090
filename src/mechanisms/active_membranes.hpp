#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kinetics/ion_exchange.hpp"
#include "kinetics/shared_states.hpp"
#include "mechanisms/passive_elements.hpp"

namespace voxemi {

/// What the kinetics need of the tissue for one step. The arrays are by element.
struct KineticsStep {
  double time, length;
  /// The length of the step before, or 0 if that says nothing about the tissue's current.
  double last_length;
  const PassiveElements& interfaces;
  /// Inward current densities: the stimulus now, and the mean of all that was applied last step.
  Array<double> stimulus, last_applied;
  /// With no species in a case without ions.
  IonsOnMembranes ions;
};

/// The states of the active models, on the device. There is a batch for each of
/// `Materials::kinetics`.
class ActiveMembranes {
 public:
  ActiveMembranes(const Mesh& mesh, const Materials& materials, const Case& c);

  /// Steps the states, and sets each active element's entry of `applied` to its mean of stimulus
  /// minus ionic current, or to NaN if it fails. Meanwhile v drifts as the tissue's current made it
  /// in the last step.
  void advance(const KineticsStep& step, const Array<double>& applied);

  /// Writes the variable on `size` elements from the site's member on to `out`, which is on the
  /// device.
  void observe(const VariableSite& site, int size, double time, const Array<double>& v,
               double* out) const;
  /// A variable for every element: NaN where the model has none of that name.
  std::vector<double> field(const std::string& name, double time, const Array<double>& v) const;
  std::vector<StateVariable> state() const;

  /// How many sets of states there are now on this process, and for how many elements.
  std::int64_t subpatches() const;
  std::int64_t elements() const;

  struct Failed {
    const Kinetics* kinetics;
    int element;
    kernel::Failure failure;
  };
  /// An owned element that could not be stepped.
  std::optional<Failed> find_failure() const;

 private:
  const Mesh& mesh_;
  double tolerance_;
  std::vector<std::unique_ptr<SharedStates>> groups_;
  /// One for each group, in a case with ions.
  std::vector<IonExchange> exchanges_;
};

}  // namespace voxemi
