#pragma once

// The interface between the program and a compiled membrane model. The headers of this folder need
// no Kokkos, so a model file compiles in seconds.

#include <cstdint>

#include "voxemi/kinetics_math.hpp"

namespace voxemi::kernel {

/// The relative errors that one substep may make.
struct Tolerances {
  double voltage, states;

  /// The tolerances within a step of the tissue that is `length` ms long.
  ///
  /// Long steps come in slow phases, where a small error in v shifts the next upstroke far, so v
  /// gets a fifth of `tolerance`. Over a short step the tissue's own error is as large as that of a
  /// single substep, and more substeps would gain nothing. So below 0.08 ms the tolerances widen,
  /// by up to 4 times (32 for v) at 0.02 ms.
  static Tolerances for_step(double tolerance, double length) {
    const double slack = std::fmin(std::fmax(0.08 / length, 1), 4);
    return {tolerance * std::pow(slack, 2.5) / 5, tolerance * slack};
  }
};

/// A share of one of the model's currents, whose integral over a step is added to a row of `rates`.
struct Carried {
  /// `current` counts only those of `Model::variables` that are currents.
  int current, row;
  float share;
};

/// The states of many subpatches of membrane with one model. Each has a slot in a block of `lanes`
/// slots, and a block holds one row of `lanes` entries for each variable.
///
/// A model's unknowns are numbered with the voltage first, then the coupled states, then the gates.
struct Batch {
  static constexpr int lanes = 64;
  /// The rows of `rates`. From `last_rate` on, there is one for the voltage and each coupled state.
  enum RateRow { drift, stimulus, substep, last_rate };

  /// Rows for the unknowns, and then for the constants that differ between elements.
  double* values;
  /// The rows that `RateRow` names. `drift` and `stimulus` are what the tissue's current and the
  /// stimulus add to dv/dt, in mV/ms. `substep` is the length to try next, or an encoded `Failure`.
  /// The rest are the mean rates over the last substep, without `drift` and `stimulus` for v.
  float* rates;
  int blocks, value_rows, rate_rows;
  /// For each constant its value, and its row of `values`, or 0 if all elements have that value.
  const double* constants;
  const int* constant_row;

  double time, length, longest_substep;
  Tolerances tolerances;
  const Carried* carried;
  int carried_count;

  VOXEMI_KINETICS double* values_at(int slot) const {
    return values + std::int64_t{slot / lanes} * value_rows * lanes + slot % lanes;
  }
  VOXEMI_KINETICS float* rates_at(int slot) const {
    return rates + std::int64_t{slot / lanes} * rate_rows * lanes + slot % lanes;
  }
};

/// Why an element could not be stepped. Its voltage is then NaN, and its `substep` row holds the
/// failure, encoded as a negative number.
struct Failure {
  enum Cause { not_finite, too_fast, too_many_substeps, out_of_range, causes };
  /// The largest |v| that is accepted, in mV. No membrane survives more.
  static constexpr int voltage_limit = 2000;

  Cause cause;
  int unknown;

  VOXEMI_KINETICS float encode() const { return static_cast<float>(-1 - cause - causes * unknown); }
  static Failure decode(float code) {
    const int number = -1 - static_cast<int>(code);
    return {static_cast<Cause>(number % causes), number / causes};
  }
};

/// A request for one of `Model::variables` on `size` elements. The index after the last is dv/dt.
struct Observation {
  int variable, size;
  /// The requested elements and their slots. `v` has the present voltages of all elements.
  const int *element, *slot;
  const double* v;
  double* out;
};

enum class Measures { nothing, concentration, potential, other };

struct Variable {
  const char *name, *unit;
  /// A state's initial value, or a parameter's value, in the model's file.
  double value;
  /// False where a negative value makes no physical sense.
  bool is_signed;
  bool is_current;
  /// What the variable measures, judged by its unit, and that unit's size in mM or mV.
  Measures measures;
  double unit_size;
};

struct Model {
  /// The model's citation, and the names of its voltage and stimulus current. `stimulus` is empty
  /// if the model has none of its own. `notes` are for the user, one on each line.
  const char *source, *voltage, *stimulus, *notes;
  /// A hash of the generated code.
  const char* identity;
  /// In mV: the initial voltage, and the size below which an error in v counts as absolute.
  double rest, voltage_floor;
  /// What a tolerance in mV is multiplied by: 1, or 0.01 if the model's v runs from 0 to 1.
  double voltage_scale() const { return voltage_floor / 50; }
  /// The states with the gates last, then the parameters, then all that the model computes.
  const Variable* variables;
  int state_count, gate_count, parameter_count, variable_count, constant_count;
  bool uses_time;
  /// The width of the vector registers that the host steps the model in.
  int vector_bytes;

  /// Fills in the unknowns' initial values. Returns the model's capacitance in µF/cm², or 0 if its
  /// currents are not per area.
  double (*start)(const double* parameters, double* unknowns);
  /// Computes the constants from the parameters. `gain` is the model's capacitance over the
  /// membrane's, or 1 if its currents are not per area.
  void (*prepare)(const double* parameters, double gain, double* constants);

  /// The index of the constant that holds a parameter's value. The index after the last parameter
  /// gives the constant that holds `gain`.
  int (*constant_of)(int parameter);
  /// The size below which an error in an unknown counts as absolute.
  double (*floor)(int unknown);

  /// Steps the first `used` lanes of a block on the host.
  void (*advance_block)(const Batch& batch, int block, int used);
  /// Computes entry `n` of an observation on the host.
  void (*observe_slot)(const Batch& batch, const Observation& observation, int n);
  /// Recomputes a slot's constants on the host, after those that hold parameters have changed.
  void (*prepare_slot)(const Batch& batch, int slot);
  /// Advance, observe and prepare a whole batch on the device, in a build that has one. They return
  /// null, or the cause of a failure.
  const char* (*launch_advance)(const Batch& batch);
  const char* (*launch_observe)(const Batch& batch, const Observation& observation);
  const char* (*launch_prepare)(const Batch& batch);
  /// Whether the launchers bypass Kokkos, and wait for their kernels themselves.
  bool has_own_stream = false;

  const Variable* states() const { return variables; }
  const Variable* parameters() const { return variables + state_count; }
  int unknown_count() const { return 1 + state_count; }
  int rate_rows() const { return Batch::last_rate + unknown_count() - gate_count; }
};

}  // namespace voxemi::kernel
