#pragma once

#include <vector>

#include "mechanisms/passive_elements.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// The case's stimuli on the device. A formula that turns NaN or negative is refused as it happens.
class Stimuli {
 public:
  explicit Stimuli(const Problem& problem);

  /// The inward current density on each element at time t.
  const Array<double>& currents_at(double t);

  /// Sets `synapses()` to their values at t, for the pulses that are on at `middle`: a stage may
  /// end just as a pulse does. Returns whether they may have changed.
  bool set_synapses(double middle, double t);
  /// With ions: those currents again, with a row of elements for each species.
  const Array<double>& currents_by_ion() const { return currents_by_ion_; }
  /// Empty if no stimulus is a conductance. With ions it has a row for each species.
  const Array<Synapse>& synapses() const { return synapses_; }

  /// As of the last `set_synapses`.
  bool has_synapse_on() const { return has_synapse_on_; }

  /// One stimulus.
  struct Source {
    const Stimulus* stimulus;
    const std::vector<int>* host_elements;
    Array<int> elements;
    /// What the formulas read on each element; empty if they do not vary in space.
    Array<FormulaInputs> inputs;
    Array<Instruction> strength, reversal;
    /// When the pulses that are now applied began.
    std::vector<double> starts;
  };

 private:
  /// Renews the currents or the synapses, unless they are as before. Returns whether it did.
  bool renew(bool synapses, double middle, double t);

  const Mesh* mesh_;
  bool has_synapse_on_ = false;
  std::vector<Source> sources_;
  Array<double> currents_, currents_by_ion_;
  Array<Synapse> synapses_;
};

}  // namespace voxemi
