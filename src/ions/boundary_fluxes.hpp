#pragma once

#include "ions/ion_plan.hpp"
#include "ions/ion_table.hpp"
#include "solver/scatter.hpp"

namespace voxemi {

/// The ions at the reservoirs, sides and electrodes, on the device.
class BoundaryFluxes {
 public:
  BoundaryFluxes(const IonSpec& ions, const IonPlan& plan, const IonTable& table);

  /// Adds the terminals' currents to a stage's source. `driven` is each one's weight times its
  /// value, and u is the last potential.
  void add_currents(const Array<double>& driven, const Array<float>& operator_conductivity,
                    const Array<double>& u, const Array<double>& source) const;
  /// Finds each species' flow, after the potential's solve and before any species has moved.
  void find_flows(const Array<float>& operator_conductivity, const Array<double>& u) const;
  /// Adds `factor` times a species' inflow to each unknown, and returns the sum on this rank.
  double add_inflow(int ion, double factor, const Array<float>& inflow) const;

  struct Site {
    int unknown, ion;
    bool holds_potential;
    float conductance;
  };

 private:
  IonTable table_;
  Array<Site> sites_;
  /// The held concentrations and the inflows, for each terminal and, within that, each species.
  Array<double> reservoirs_, inflows_;
  /// The part of each one's current that does not depend on the new potential.
  Array<double> currents_;
  Scatter scatter_;
};

}  // namespace voxemi
