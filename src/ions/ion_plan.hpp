#pragma once

// What the set-up decides about the ions, on the host.

#include <array>
#include <vector>

#include "case/case.hpp"
#include "ions/slivers.hpp"
#include "mechanisms/plan.hpp"

namespace voxemi {

/// Where a terminal lets ions in or out.
struct IonTerminal {
  int unknown = 0;
  /// The species that carries its current, or -1 for a reservoir.
  int ion = -1;
  /// The axis across the terminal's face.
  int axis = 0;
  bool holds_potential = false;
  /// Area over distance, to the reservoir or the held potential.
  float conductance = 0;
  Vec3 point;
};

struct SpeciesPlan {
  /// The diffusivity in the implicit part of the species' step, which may exceed its own.
  double implicit_diffusivity = 0;
  /// The concentration, in mM, that the species' errors are relative to.
  double scale = 1;
  /// Whether it starts with next to none in some place, where a solve's error can exceed it.
  bool is_absent_somewhere = false;
};

struct IonPlan {
  /// The species that is not stepped, since electroneutrality gives it from the others.
  int eliminated = 0;
  std::vector<SpeciesPlan> species;
  /// The harmonic means of the conductivity at the start.
  Conductivity typical;
  /// For each element, the distances to it from its unknowns a and b. Inside a voxel one is
  /// negative.
  std::vector<std::array<float, 2>> depths;
  /// For each element, the area over length of cytoplasm that conducts as its junction does, or 0.
  std::vector<float> junction_links;
  /// For each element, its series resistance with the conductivities at the start.
  std::vector<double> resistances;
  Slivers slivers;
  /// One for each terminal, in their order.
  std::vector<IonTerminal> terminals;
  /// Whether a potential is held anywhere.
  bool has_ground = false;
};

/// A species' concentration at the start, by unknown.
std::vector<double> initial_concentrations(const Species& species, const Mesh& mesh);
std::vector<float> initial_conductivities(const IonSpec& ions, const Mesh& mesh);

/// The mesh has the resistances of a conductivity of 1. Collective.
IonPlan plan_ions(const IonSpec& ions, const Materials& materials, const Mesh& mesh);
std::vector<IonTerminal> find_ion_terminals(const Terminals& terminals, const Mesh& mesh);

/// The ions as a mechanism; empty in a case without them.
MechanismPlan plan_electrodiffusion(const std::optional<IonSpec>& ions, const IonPlan& plan,
                                    const Materials& materials, const Boundary& boundary,
                                    const SolverSpec& solver);

}  // namespace voxemi
