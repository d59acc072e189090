#pragma once

// Ion bindings join a membrane model to electrodiffusion. They say which of the model's variables
// follow the ions, and which of its currents each ion carries.

#include <string>
#include <vector>

#include "case/case.hpp"
#include "kinetics/kernel/batch.hpp"

namespace voxemi {

struct IonBindings {
  /// Binds a state or a parameter, by its index in `Model::variables`, to an ion's concentration or
  /// reversal potential.
  struct Input {
    int ion = 0;
    IonInput reads = IonInput::inside;
    int variable = 0;
    /// Converts mM or mV to the variable's unit.
    double factor = 1;

    /// The variable's value at the start of the run, at a point on a cell's membrane.
    double initial(const IonSpec& ions, const Vec3& at, double cell) const;
  };
  /// Binds a share of one of the model's currents to the ion that carries it.
  struct Current {
    int ion = 0, variable = 0;
    double share = 1;
  };

  std::vector<Input> inputs;
  std::vector<Current> currents;
  /// The species that the model buffers inside the cell, so that their field there is left alone.
  std::vector<int> buffered;

  bool reads(int ion, IonInput what) const;
};

/// The bindings that a membrane layer asks for, which are empty in a case without ions. Refuses a
/// name that the model lacks, or that has the wrong unit.
IonBindings bind_ions(const InterfaceLayer& layer, const kernel::Model& model,
                      const std::optional<IonSpec>& ions);

/// The parameters that follow from [ions]: the temperature, for a model with built-in bindings.
Assignments implied_parameters(const InterfaceLayer& layer, const std::optional<IonSpec>& ions);

/// Whether the model has a state with the species in its name, as Ca_i and sCai have Ca.
bool has_state_for(const kernel::Model& model, const Species& species);

/// The indices of the model's constants that depend on a parameter that is bound to an ion.
std::vector<int> constants_of_inputs(const kernel::Model& model, const IonBindings& bindings);

}  // namespace voxemi
