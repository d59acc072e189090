#pragma once

#include <vector>

#include "ions/ion_plan.hpp"
#include "ions/ion_table.hpp"
#include "kinetics/ion_exchange.hpp"
#include "mechanisms/passive_elements.hpp"

namespace voxemi {

/// What the case's stimuli and the active models do to each species. Each array has a row of
/// elements for each, or is empty.
struct CarriedSources {
  /// The inward current density over the stage.
  Array<double> applied;
  /// Only their conductances count.
  Array<Synapse> synapses;
};

/// The ions at the membranes and junctions, on the device.
///
/// A species leaves side a of a membrane, and enters side b, with the flux (I_k + α I_C) / (F z).
/// I_k is the current that it carries, I_C the capacitive one, and α its share of the conductivity
/// on that side. A junction is a pore that all species cross.
class MembraneFluxes {
 public:
  MembraneFluxes(const Case& c, const Mesh& mesh, const Materials& materials, const IonPlan& plan,
                 const IonTable& table, PassiveElements& interfaces);

  /// Makes room for conductances by ion, if there is none yet.
  void expect_synapses();

  /// Extrapolates the values on the membranes.
  void look_ahead(double ahead, bool for_kinetics);
  /// Those, for the kinetics.
  IonsOnMembranes for_kinetics() const { return {table_.size, elements_, ahead_.data()}; }
  /// A species' concentration on one side of each element, at the end of the last stage.
  const double* concentration(IonInput side, int ion) const {
    return surface_.data() + for_kinetics().row(side, ion);
  }

  /// Sets the elements' series resistances for these conductivities, which are by unknown.
  void set_resistances(const Array<float>& conductivity) const;
  /// After `look_ahead`: sets the elements' offsets, and their leaks and synapses by ion.
  void begin_stage(const Array<Synapse>& by_ion, const Array<float>& set_conductivity,
                   const Array<float>& excess) const;
  /// A junction's conductance does not change with the ions, so this takes back from `source` what
  /// the excess conductivity added on its pore.
  void add_currents(const Array<float>& excess, const Array<double>& u,
                    const Array<double>& source) const;
  /// After the potential's solve, and before any species has moved.
  void find_flows(const IonStage& stage, const CarriedSources& sources, const Array<double>& u);
  /// As Concentrations::AddInflow.
  double add_inflow(int ion, double factor, const Array<float>& inflow) const;
  /// After all species have moved. With no stage, it is the start.
  void end_stage(const IonStage* stage);

  /// For each element and species, the amount that has left side a and not entered side b.
  const Array<double>& stored() const { return stored_; }
  std::vector<StateVariable> state() const;

  /// What a kernel needs of one element.
  struct Site {
    int a, b;
    double area;
    float depths[2], pore;
  };

 private:
  const IonSpec& ions_;
  IonTable table_;
  PassiveElements& interfaces_;
  int elements_, membranes_;
  Array<Site> sites_;
  /// These two have a row for each species, or are empty.
  Array<float> leaks_;
  Array<char> buffered_;
  /// Rows for each species inside, then for each outside, and then one for the drop across the bulk
  /// that diffusion adds.
  Array<double> surface_, surface_change_;
  /// As IonsOnMembranes::inputs, and then that drop.
  Array<double> ahead_;
  Array<double> offsets_;
  Array<Synapse> synapses_;
  /// For each species: the outward current density that it carries, and its inflow at both sides.
  Array<double> carried_, inflows_;
  Array<double> stored_, stored_change_;
  Scatter scatter_;
};

}  // namespace voxemi
