#pragma once

#include <vector>

#include "ions/boundary_fluxes.hpp"
#include "ions/bulk_sources.hpp"
#include "ions/concentrations.hpp"
#include "ions/membrane_fluxes.hpp"
#include "solver/potential_solver.hpp"

namespace voxemi {

/// The ions of a case, and their part in each stage: `begin_stage`, `write_currents`, the solve for
/// the potential, and `end_stage`.
///
/// The potential's operator keeps its conductivity until the true one has moved some way from it.
/// Until then the difference is a source, taken at the last potential.
class Electrodiffusion {
 public:
  /// `stage_lengths` are those that most stages will have.
  Electrodiffusion(const Case& c, const Mesh& mesh, const Materials& materials, const IonPlan& plan,
                   const std::vector<double>& stage_lengths, PassiveElements& interfaces,
                   PotentialSolver& solver);

  const Concentrations& concentrations() const { return concentrations_; }
  const MembraneFluxes& crossings() const { return crossings_; }

  /// What the kinetics read, `ahead` times the last step on.
  IonsOnMembranes for_kinetics(double ahead);

  /// Returns whether the elements' conductances must be set again. `synapses` is by ion.
  bool begin_stage(const IonStage& stage, const Array<Synapse>& synapses);
  /// Overwrites the source. `driven` is that of BoundaryFluxes. With
  /// `is_floating`, a source that brings a net current is refused.
  void write_currents(double t, const Array<double>& driven, bool is_floating,
                      const Array<double>& source) const;
  /// Moves the ions. Throws a NumericalError if one turns negative, or cannot be solved for.
  void end_stage(double t, const CarriedSources& sources);

  /// In mV/ms²: how fast the last stage bent any Nernst potential away from its tangent.
  double bend() const { return bend_; }
  /// Of its solves so far.
  double mean_iterations() const { return iterations_ / std::max(solves_, 1.0); }

  /// Call it when a conductance may have joined the stimuli.
  void expect_synapses() { crossings_.expect_synapses(); }
  /// Hands the set conductivity to the operator. Call it too after setting the state.
  void apply_conductivity();

 private:
  [[noreturn]] void report_failure(int ion, const SolveReport& report, double t) const;

  const Case& c_;
  const IonSpec& ions_;
  const Mesh& mesh_;
  const IonPlan& plan_;
  PotentialSolver& solver_;
  Concentrations concentrations_;
  MembraneFluxes crossings_;
  BoundaryFluxes openings_;
  BulkSources bulk_sources_;
  IonStage stage_;
  /// At first those are the leaks.
  bool has_new_links_ = true;
  double bend_ = 0;
  double iterations_ = 0, solves_ = 0;
};

}  // namespace voxemi
