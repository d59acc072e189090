#pragma once

// What the set-up knows of each mechanism, on the host. `voxemi check` makes only these plans.

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kinetics/materials.hpp"
#include "mechanisms/terminals.hpp"
#include "mesh/field.hpp"
#include "mesh/selection.hpp"

namespace voxemi {

class Mechanism;
struct Tissue;

/// What lies ahead of a mechanism at some time.
struct Events {
  /// When its next event is, which a step must end on, and its next jump in a conductance.
  double next = HUGE_VAL, next_conductance_jump = HUGE_VAL;
  /// Whether it now follows a waveform that long steps could pass over.
  bool is_in_waveform = false;
  /// Whether one of its pulses now acts as a conductance.
  bool is_conducting = false;

  void merge(const Events& other) {
    next = std::min(next, other.next);
    next_conductance_jump = std::min(next_conductance_jump, other.next_conductance_jump);
    is_in_waveform = is_in_waveform || other.is_in_waveform;
    is_conducting = is_conducting || other.is_conducting;
  }
};

struct MechanismPlan {
  /// Puts the mechanism on the device. Empty if the case does not have it.
  std::function<std::shared_ptr<Mechanism>(const Tissue&)> start;
  std::vector<Field> fields;
  /// Looks up a field that is not listed, such as one of a model's many variables.
  std::function<std::optional<Field>(const std::string& name, const Origin&)> find_field;
  /// Its events after a time. Empty if it has none.
  std::function<Events(double t)> events;
  /// If not empty, the note that says why the steps cannot be adaptive.
  std::string needs_fixed_steps;
  /// Whether it extrapolates from the last step, which makes BDF2 the better scheme.
  bool extrapolates = false;
  /// Whether it adds to `Terms::mean_current`.
  bool has_mean_current = false;
  /// Whether its initial values may have features that a whole first step would overshoot.
  bool starts_rough = false;
};

/// A stimulus, and the elements that it acts on.
struct PlacedStimulus : Stimulus {
  std::vector<int> elements;
  /// What it covers of them, in their order. One on which its formulas jump has several shares.
  std::vector<ElementShare> shares;
};

/// Checks each stimulus at a sample of the run's moments, so that most faults are found before it
/// starts. Collective.
std::vector<PlacedStimulus> place_stimuli(const std::vector<Stimulus>& stimuli,
                                          const TimeSpec& time, const std::optional<IonSpec>& ions,
                                          const Mesh& mesh);

// Each of these refuses what is wrong with its part of the case. The arguments must outlive the
// plan, unless they are passed by value.

MechanismPlan plan_stimuli(std::vector<PlacedStimulus> stimuli);
MechanismPlan plan_electrodes(const Terminals& terminals, const ExactSolution* exact,
                              const Conductivity& conductivity);
MechanismPlan plan_forcing(const ExactSolution* exact, const Materials& materials);
MechanismPlan plan_active_membranes(const Materials& materials, const SolverSpec& solver);
MechanismPlan plan_pores(const std::vector<InterfaceLayer>& layers, const TimeSpec& time,
                         const Mesh& mesh);

/// The potentials, and the voltage and current of each element. `passive` is the `Field::source`
/// of the passive elements.
std::vector<Field> electrical_fields(UnitSystem units, int passive);

}  // namespace voxemi
