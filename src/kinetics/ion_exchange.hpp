#pragma once

#include "kinetics/shared_states.hpp"

namespace voxemi {

/// The ions on the elements over one step. Each row has an entry for every element.
struct IonsOnMembranes {
  int species = 0, elements = 0;
  /// At the middle of the step: a row for each IonInput and, within that, each species.
  const double* inputs = nullptr;

  KOKKOS_FORCEINLINE_FUNCTION std::int64_t row(IonInput reads, int ion) const {
    return (std::int64_t{static_cast<int>(reads)} * species + ion) * elements;
  }
};

/// Hands one batch of a model its concentrations before a step, and takes its currents afterwards.
class IonExchange {
 public:
  IonExchange(const Kinetics& kinetics, int elements);

  /// The Nernst potentials of the ions that the model reads.
  Signals signals(const IonsOnMembranes& ions) const {
    return {ions.inputs, signal_rows_.data(), count(signal_rows_)};
  }
  /// Sets the inputs to their mean over each subpatch, and has the batch sum the currents. Returns
  /// whether its constants must then be prepared again.
  bool give(const SharedStates& group, const IonsOnMembranes& ions, kernel::Batch& batch) const;
  /// Adds each species' mean inward current density to its row of `by_ion`. These add up to the
  /// model's whole current, which `inward` has for each subpatch.
  void take(const SharedStates& group, const kernel::Batch& batch, const double* inward,
            const IonsOnMembranes& ions, double* by_ion) const;

 private:
  Array<std::int64_t> signal_rows_;
  Array<kernel::Carried> carried_;
  /// By member.
  Array<float> scales_;
};

}  // namespace voxemi
