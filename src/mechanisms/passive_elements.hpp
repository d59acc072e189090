#pragma once

#include "mechanisms/mechanism.hpp"
#include "solver/scatter.hpp"

namespace voxemi {

/// The capacitance and the leak of every membrane and gap junction, in one pass. This mechanism
/// comes last, and holds v. It joins the others' terms with its own into each element's Thévenin
/// equivalent over a stage:
///
///     area × I = conductance × (u_a − u_b − source voltage)
class PassiveElements : public Mechanism {
 public:
  /// `resistances` replace the mesh's series resistances, unless empty.
  PassiveElements(const Mesh& mesh, const Materials& materials, const Conductivity& conductivity,
                  const std::vector<double>& resistances = {});

  const Array<double>& v() const { return v_; }
  /// Until this mechanism begins a step's first stage, that of the last step.
  const Array<double>& v_at_step_start() const { return v_start_; }
  const Array<Material>& materials() const { return materials_; }
  const Array<int>& material_index() const { return material_; }
  /// The current density from side a to side b.
  const Array<double>& current() const { return current_; }
  const Array<float>& conductance() const { return conductance_; }

  /// Sets `conductance` for a stage of this length, with the terms that it saw last. The caller
  /// must hand it to the solver.
  void set_stage(const Stage& stage);

  /// In a split step: explicit Euler on the leak and the other mechanisms' currents.
  void advance(const Step& step, Terms& terms) override;
  void add_terms(const Stage& stage, Terms& terms) override;
  /// Takes v and the current from the solved potentials.
  void end_stage(const Stage& stage, const Terms& terms) override;
  ArrayRow values(const Field& field) const override {
    return {field.name == "current" ? current_ : v_};
  }
  std::vector<StateVariable> state() override {
    return {state_of("v at step start", {v_start_}), state_of("drop at step start", {drop_start_}),
            state_of("drop", {drop_})};
  }

 private:
  Stage stage_;
  Array<Material> materials_;
  Array<int> a_, b_, material_;
  Array<double> area_, resistance_;
  /// Inside a voxel, the resistance of a face element between the same regions; else 0.
  Array<float> voxel_resistance_;
  /// The drop across the series resistance, u_a − u_b − v. Where that resistance is negative, the
  /// drop lags behind the current.
  Array<double> drop_, drop_start_;
  /// Over a stage, drop = implicit_resistance × I + lag_weight × the earlier drop.
  Array<double> implicit_resistance_;
  Array<float> lag_weight_;
  Array<double> v_, v_start_, current_, source_voltage_;
  Array<float> conductance_;
  Array<Ohmic> ohmic_;
  Scatter scatter_;
};

}  // namespace voxemi
