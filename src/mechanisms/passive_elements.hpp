#pragma once

#include "kinetics/materials.hpp"
#include "mesh/field.hpp"
#include "mesh/mesh.hpp"
#include "platform/views.hpp"
#include "solver/scatter.hpp"

namespace voxemi {

inline StateVariable state_of(const std::string& name, const Array<double>& array) {
  return {name, [array] { return to_host(array); },
          [array](const std::vector<double>& values) { copy_to_device(array, values); }};
}

/// One row of an array with several.
inline StateVariable state_of(const std::string& name, const Array<double>& array, int row,
                              std::size_t length) {
  const auto first = static_cast<std::ptrdiff_t>(row * length);
  return {name,
          [=] {
            const std::vector<double> all = to_host(array);
            return std::vector(all.begin() + first, all.begin() + first + length);
          },
          [=](const std::vector<double>& values) {
            std::vector<double> all = to_host(array);
            std::copy(values.begin(), values.end(), all.begin() + first);
            copy_to_device(array, all);
          }};
}

/// An implicit stage: C (v − known) / length = I − leak current − synaptic current + applied.
struct Stage {
  /// 0 holds v as it is, except where there is no capacitance.
  double length = 0;
  /// Whether the leak and the applied current are part of the stage.
  bool with_leak = true;
};

/// The stimuli that act as conductances on an element. Their outward current density is
/// conductance × v − drive, and is implicit in every stage.
struct Synapse {
  double conductance = 0, drive = 0;
};

/// The membranes and gap junctions on the device. Over a stage each element acts as a conductance
/// with a battery: area × I = conductance × (u_a − u_b − battery).
class PassiveElements {
 public:
  PassiveElements(const Mesh& mesh, const Materials& materials, const Conductivity& conductivity);

  const Array<double>& v() const { return v_; }
  const Array<double>& v_at_step_start() const { return v_start_; }
  const Array<Material>& materials() const { return materials_; }
  const Array<int>& material_index() const { return material_; }
  /// The current density from side a to side b.
  const Array<double>& current() const { return current_; }
  const Array<float>& conductance() const { return conductance_; }
  /// A further inward current density, for the caller to fill before a stage.
  const Array<double>& applied() const { return applied_; }

  /// For the caller to change as the conductivities do; that takes effect with `set_stage`.
  const Array<double>& resistance() const { return resistance_; }
  /// A further drop in series with each element, for the caller to fill before a stage.
  void use_offsets(const Array<double>& offsets) { offsets_ = offsets; }

  /// Takes effect with the next `set_stage`. Empty means none.
  void use_synapses(const Array<Synapse>& synapses) { synapses_ = synapses; }

  std::vector<StateVariable> state() const {
    return {state_of("v", v_), state_of("v at step start", v_start_),
            state_of("drop at step start", drop_start_), state_of("current", current_),
            state_of("drop", drop_)};
  }

  void set_stage(const Stage& stage);
  /// Starts a stage from known = v_start + reach × (v − v_start), and adds its currents to
  /// `source`. With `new_step`, v then becomes v_start.
  void begin_stage(double reach, bool new_step, const Array<double>& source);
  /// Takes v and the current from the solved potentials.
  void end_stage(const Array<double>& u);
  /// Starts a step with explicit Euler on the leak and the applied current.
  void leak_explicitly(double step);

 private:
  Stage stage_;
  Array<Material> materials_;
  Array<int> a_, b_, material_;
  Array<double> area_, resistance_;
  /// Inside a voxel, the resistance of a face element between the same regions; else 0.
  Array<float> voxel_resistance_;
  /// u_a − u_b − v, which lags behind the current where the resistance is negative.
  Array<double> drop_, drop_start_;
  /// Over a stage, drop = linked × I + memory × the known drop.
  Array<double> linked_;
  Array<float> memory_;
  Array<double> v_, v_start_, current_, battery_, applied_;
  Array<float> conductance_;
  Array<Synapse> synapses_;
  Array<double> offsets_;
  Scatter scatter_;
};

}  // namespace voxemi
