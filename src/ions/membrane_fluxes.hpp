#pragma once

#include <vector>

#include "ions/ion_plan.hpp"
#include "ions/ion_table.hpp"
#include "mechanisms/passive_elements.hpp"

namespace voxemi {

/// The ions at the membranes and junctions, on the device.
///
/// A species leaves side a of a membrane, and enters side b, with the flux (I_k + α I_C) / (F z).
/// I_k is the current that it carries, I_C the capacitive one, and α its share of the conductivity
/// on that side. A junction is a link that all species cross.
class MembraneFluxes {
 public:
  MembraneFluxes(const IonSpec& ions, const Materials& materials, const IonPlan& plan,
                 const IonTable& table, const Tissue& tissue);

  /// Extrapolates the values on the membranes by `ahead` times their last change, and returns them.
  IonsOnMembranes look_ahead(double ahead, bool with_reversals) const;
  /// A species' concentration on one side of each element, at the end of the last stage.
  ArrayRow concentration(IonInput side, int ion) const {
    return {surface_, static_cast<int>(side) * table_.size + ion, elements_};
  }

  /// The elements' series resistances for these conductivities, which are by unknown.
  const Array<double>& resistances(const Array<float>& conductivity);
  /// Adds the drop that diffusion causes beside each element, and the leaks and other conductances
  /// by ion, each with its ion's Nernst potential.
  void add_terms(double extrapolation, const Array<float>& operator_conductivity,
                 const Array<float>& excess, Terms& terms);
  /// A junction's conductance does not change with the ions, so this takes back from `source` what
  /// the excess conductivity added on its link.
  void add_currents(const Array<float>& excess, const Array<double>& u,
                    const Array<double>& source) const;
  /// Finds each species' flow through each element, after the potential's solve and before any
  /// species has moved. `applied` is the explicit inward current by ion.
  void find_flows(const IonStage& stage, const MeanCurrent::InStage& applied, const Terms& terms);
  /// Adds `factor` times a species' inflow to each unknown, and returns the sum on this rank.
  double add_inflow(int ion, double factor, const Array<float>& inflow) const;
  /// Renews the values on the membranes, after all species have moved. With no stage, it is the
  /// start.
  void end_stage(const IonStage* stage);

  /// For each element and species, the amount that has left side a and not entered side b.
  const Array<double>& stored() const { return stored_; }
  std::vector<StateVariable> state() const;

  /// What a kernel needs of one element.
  struct Site {
    int a, b;
    double area;
    float depths[2], junction_link;
  };

 private:
  const IonSpec& ions_;
  IonTable table_;
  const PassiveElements& passive_;
  int elements_, membranes_;
  Array<Site> sites_;
  /// The leaks' conductances, and whether a model buffers the species inside. Each has a row for
  /// each species, or is empty.
  Array<float> leaks_;
  Array<char> buffered_;
  /// Rows for each species inside, then for each outside, and then one for the drop across the bulk
  /// that diffusion adds.
  Array<double> surface_, surface_change_;
  /// The extrapolated values: the rows of IonsOnMembranes::inputs, and then the diffusion drop.
  Array<double> ahead_;
  Array<double> series_resistance_, series_voltage_;
  Array<Ohmic> ohmic_;
  /// For each species: the outward current density that it carries, and its inflow at both sides.
  Array<double> carried_, inflows_;
  Array<double> stored_, stored_change_;
  Scatter scatter_;
};

}  // namespace voxemi
