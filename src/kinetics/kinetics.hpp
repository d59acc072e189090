#pragma once

#include <string>
#include <vector>

#include "kinetics/columns.hpp"
#include "kinetics/ion_bindings.hpp"
#include "kinetics/kernel/batch.hpp"
#include "kinetics/patches.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// An active model laid over the elements that one stack of the case's layers covers on this
/// process. The tables have a row for each of those elements.
struct Kinetics {
  /// Collective.
  Kinetics(const InterfaceLayer& stack, std::vector<int> covered, const Mesh& mesh, const Case& c);

  std::string name;
  kernel::Model model;
  std::vector<int> elements;
  /// The unknowns at the start, and the model's constants.
  Columns start, constants;
  /// The membrane's capacitance, and the voltage that the model or its pre-pacing starts it at.
  Columns capacitance_and_rest;
  Patches patches;
  /// These three are empty or 0 in a case without ions. See `find_current_scales`.
  IonBindings bindings;
  std::vector<float> current_scales;
  int species = 0;
  /// Which variables and which capacitance are used. The same on all processes.
  std::string description;
  std::vector<std::string> notes;
};

}  // namespace voxemi
