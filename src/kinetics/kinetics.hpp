#pragma once

#include <string>
#include <vector>

#include "kinetics/columns.hpp"
#include "kinetics/ion_bindings.hpp"
#include "kinetics/kernel/batch.hpp"
#include "kinetics/patches.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// An active membrane model, set up for the elements of this process that one combination of the
/// case's membrane layers covers. The tables have a row for each of those elements.
struct Kinetics {
  /// `stack` is those layers merged into one, and `covered` lists their elements. Collective.
  Kinetics(const InterfaceLayer& stack, std::vector<int> covered, const Mesh& mesh, const Case& c);

  std::string name;
  kernel::Model model;
  std::vector<int> elements;
  /// The unknowns at the start, and the model's constants.
  Columns start, constants;
  /// The membrane's capacitance, and the voltage that the model or its pre-pacing starts it at.
  Columns capacitance_and_rest;
  Patches patches;
  /// How the model is bound to the ions. Empty in a case without ions.
  IonBindings bindings;
  /// For each element, µA/cm² per unit of the model's currents. Empty in a case without ions.
  std::vector<float> current_scales;
  /// The number of ion species in the case.
  int species = 0;
  /// A line for the user on the voltage, stimulus and capacitance in use. The same on all
  /// processes.
  std::string description;
  std::vector<std::string> notes;
};

}  // namespace voxemi
