#pragma once

// DEPRECATED. It stays so that programs written against it keep working. Write a new model as a
// CellML or Myokit file instead, and name that file as `model` in a case.
//
// A fixed-step integrator for a membrane model that a program writes as a struct and steps itself.
// It damps each state by its own slope, so it neither conserves a Markov chain's sum nor estimates
// its error. Simulations do not use it; docs/method.md describes their integrator.

// A message, unlike #warning or [[deprecated]], does not fail a build that has -Werror.
#pragma message("voxemi/membrane_model.hpp is deprecated; use a model file (CellML or Myokit)")

#include "voxemi/kinetics_math.hpp"

namespace voxemi {

struct ModelVariable {
  const char *name, *unit;
  double value;
};

/// Membrane elements with one model and one set of parameters. They are stored in blocks, and
/// within a block as one row of `lanes` values for each variable.
struct Batch {
  static constexpr int lanes = 64;
  /// The rows of `values` and of `rates` that come before the states'.
  enum ValueRow { voltage, value_rows };
  enum RateRow { ionic, drift, stimulus, rate_rows };

  double* values;
  /// The rows that `RateRow` names, in mV/ms: the last dv/dt from the ionic currents, and dv/dt
  /// from the tissue's current and from the stimulus. Then the last rate of each state that is not
  /// a gate.
  float* rates;
  const void* constants;
  int blocks, substeps;
  double time, substep;
  /// The model's capacitance over the membrane's, where its currents are per area; else 1.
  double gain;
  /// The stride between rows, which equals `lanes`. It is a variable because GCC will not vectorise
  /// a loop over so many rows whose distances it knows.
  std::int64_t row = lanes;
};

struct MembraneModel {
  const char* source;
  double rest;
  /// The states, with the gates last, and the parameters.
  const ModelVariable *states, *parameters;
  int state_count, gate_count, parameter_count, constant_bytes;
  /// Fills `constants`. Returns the model's capacitance in µF/cm², or 0 if its currents are not per
  /// area.
  double (*prepare)(const double* parameters, void* constants);
  /// Steps the first `used` lanes of one block on the host.
  void (*advance_block)(const Batch& batch, int block, int used);
  /// Steps a batch on the device, in a build that has one.
  void (*launch)(const Batch& batch);
};

namespace kinetics {

/// One element over one substep of a second-order Rush–Larsen method with a single evaluation.
///
/// The voltage and the states that are not gates are extrapolated to the middle of the step, and
/// the rates are taken there. A gate follows the exponential of its linear equation, and the
/// currents see its mean over the step. Any other state is made stable by its rate's own slope.
template <class Real>
struct Cell {
  double* values;
  float* rates;
  std::int64_t row;
  Real step, middle_time, gain;

  VOXEMI_KINETICS double& state(int n) const { return values[(Batch::value_rows + n) * row]; }
  VOXEMI_KINETICS float& rate(int n) const { return rates[n * row]; }
  VOXEMI_KINETICS Real time() const { return middle_time; }
  VOXEMI_KINETICS Real stimulus() const { return rate(Batch::stimulus) / gain; }

  VOXEMI_KINETICS Real voltage() const {
    const Real slope = rate(Batch::ionic) + rate(Batch::drift) + rate(Batch::stimulus);
    return Real(values[Batch::voltage]) + step / 2 * slope;
  }

  /// step × slope, kept below zero.
  VOXEMI_KINETICS Real decay(Real slope) const {
    const Real x = step * slope;
    return x > Real(-1e-20) ? Real(-1e-20) : x;
  }

  /// Steps dy/dt = slope y + offset, and returns the mean of y over the step.
  VOXEMI_KINETICS Real gate(int n, Real slope, Real offset) const {
    const Real y = Real(state(n)), x = decay(slope),
               change = step * (expm1(x) / x) * (slope * y + offset);
    state(n) += change;
    return y + change * (3 - x) / (6 - x);
  }

  VOXEMI_KINETICS Real midpoint(int n) const {
    return Real(state(n)) + step / 2 * rate(Batch::rate_rows + n);
  }

  /// Steps a state that is not a gate. `value` is its rate at the midpoint, and `slope` is that
  /// rate's derivative by the state. With r its last mean rate,
  ///
  ///     r ← r + (value − r) / (1 − 1.1 h slope),     y ← y + h r
  ///
  /// The slope damps only the change of the rate, so a slow drift through a fast buffer is not
  /// distorted, as it is by an exponential. Two states that exchange fast decay at up to twice
  /// their own slopes, and a weight above 1 keeps that stable at any step.
  VOXEMI_KINETICS void update(int n, Real value, Real slope) const {
    float& last = rate(Batch::rate_rows + n);
    const Real mean = last + (value - last) / (1 - Real(1.1) * decay(slope));
    state(n) += step * mean;
    last = static_cast<float>(mean);
  }

  VOXEMI_KINETICS void finish(Real model_rate) const {
    const Real total = gain * model_rate;
    values[Batch::voltage] += step * (total + rate(Batch::drift));
    rate(Batch::ionic) = static_cast<float>(total - rate(Batch::stimulus));
  }
};

template <class Model>
VOXEMI_KINETICS Cell<typename Model::Real> first_cell(const Batch& batch, int block, int substep) {
  using Real = typename Model::Real;
  const std::int64_t start = std::int64_t{block} * Batch::lanes;
  return {batch.values + start * (Batch::value_rows + Model::state_count),
          batch.rates + start * (Batch::rate_rows + Model::state_count - Model::gate_count),
          batch.row,
          Real(batch.substep),
          Real(batch.time + (substep + 0.5) * batch.substep),
          Real(batch.gain)};
}

template <class Model, class Real>
VOXEMI_KINETICS void step_lane(const Real* constants, const Cell<Real>& first, int lane) {
  Model::step(constants, Cell<Real>{first.values + lane, first.rates + lane, first.row, first.step,
                                    first.middle_time, first.gain});
}

/// Advances one element, which is the work of one device thread.
template <class Model>
VOXEMI_KINETICS void advance_element(const Batch& batch, int element) {
  for (int substep = 0; substep < batch.substeps; ++substep)
    step_lane<Model>(static_cast<const typename Model::Real*>(batch.constants),
                     first_cell<Model>(batch, element / Batch::lanes, substep),
                     element % Batch::lanes);
}

template <class Model>
void advance_block(const Batch& batch, int block, int used) {
  // A local copy, which no store of the loop can alias.
  typename Model::Real constants[Model::constant_count + 1];
  memcpy(constants, batch.constants, Model::constant_count * sizeof constants[0]);
  for (int substep = 0; substep < batch.substeps; ++substep) {
    const auto first = first_cell<Model>(batch, block, substep);
#if defined(__clang__)
#pragma clang loop vectorize(assume_safety)
#elif !defined(__CUDACC__)
#pragma GCC ivdep
#endif
    for (int lane = 0; lane < used; ++lane) step_lane<Model>(constants, first, lane);
  }
}

#if defined(__CUDACC__) || defined(__HIPCC__)
/// The kernel for a model that is compiled without Kokkos. It runs on the default stream.
template <class Model>
__global__ void advance_on_device(Batch batch) {
  advance_element<Model>(batch, static_cast<int>(blockIdx.x * Batch::lanes + threadIdx.x));
}

template <class Model>
void launch_directly(const Batch& batch) {
  advance_on_device<Model><<<batch.blocks, Batch::lanes>>>(batch);
}
#endif

}  // namespace kinetics

template <class Model>
constexpr MembraneModel describe_model(void (*launch)(const Batch&) = nullptr) {
  using Real = typename Model::Real;
  return {Model::source,
          Model::rest,
          Model::states,
          Model::parameters,
          Model::state_count,
          Model::gate_count,
          Model::parameter_count,
          Model::constant_count * static_cast<int>(sizeof(Real)),
          [](const double* parameters, void* constants) {
            return Model::prepare(parameters, static_cast<Real*>(constants));
          },
          kinetics::advance_block<Model>,
          launch};
}

}  // namespace voxemi
