#pragma once

// How an active model is joined to the ions that move: what it reads of them, and which of its
// currents each one carries.

#include <string>
#include <vector>

#include "case/case.hpp"
#include "kinetics/kernel/batch.hpp"

namespace voxemi {

struct IonBindings {
  /// A state or a parameter, by its place in `Model::variables`, which follows an ion.
  struct Input {
    int ion = 0;
    IonInput reads = IonInput::inside;
    int variable = 0;
    /// From mM or mV to its own unit.
    double factor = 1;

    /// On the membrane of a cell at the start.
    double initial(const IonSpec& ions, const Vec3& at, double cell) const;
  };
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

/// Empty in a case without ions. Refuses a name that the model lacks, or that has the wrong unit.
IonBindings bind_ions(const InterfaceLayer& layer, const kernel::Model& model,
                      const std::optional<IonSpec>& ions);

/// The parameters that the case sets without being asked: the temperature of a built-in model.
Assignments implied_parameters(const InterfaceLayer& layer, const std::optional<IonSpec>& ions);

/// Whether the model has a state with the species in its name, as Ca_i and sCai have Ca.
bool has_state_for(const kernel::Model& model, const Species& species);

/// The constants that change with the parameters among the inputs.
std::vector<int> constants_of_inputs(const kernel::Model& model, const IonBindings& bindings);

}  // namespace voxemi
