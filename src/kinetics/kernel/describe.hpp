#pragma once

// Wraps a struct that the generator wrote in a `Model`, the table of data and functions that the
// program calls.

#include "kinetics/kernel/advance.hpp"

namespace voxemi::kernel {

/// One slot's unknowns and inputs, as a model's `observe` reads them.
struct SlotState {
  const double* values;
  double v, stimulus, time;

  VOXEMI_KINETICS double operator[](int n) const { return n == 0 ? v : values[n * Batch::lanes]; }
};

template <class Generated>
VOXEMI_KINETICS void observe_slot(const Batch& batch, const Observation& observation, int n) {
  const int slot = observation.slot[n];
  const SlotState state{batch.values_at(slot), observation.v[observation.element[n]],
                        batch.rates_at(slot)[Batch::stimulus * Batch::lanes], batch.time};
  observation.out[n] =
      Generated::observe(SlotConstants<double>{batch, state.values}, state, observation.variable);
}

template <class Generated>
VOXEMI_KINETICS void prepare_slot(const Batch& batch, int slot) {
  double* values = batch.values_at(slot);
  const SlotConstants<double> now{batch, values};
  double settings[Generated::parameter_count + 1], constants[Generated::constant_count];
  for (int n = 0; n <= Generated::parameter_count; ++n)
    settings[n] = now[Generated::constant_of(n)];
  Generated::prepare(settings, settings[Generated::parameter_count], constants);
  for (int n = 0; n < Generated::constant_count; ++n)
    if (const int row = batch.constant_row[n]; row != 0) values[row * Batch::lanes] = constants[n];
}

/// The `Model` without its device launchers. `Real` is the type that the host computes with.
template <class Generated, class Real = Pack<typename Generated::Scalar>>
Model describe() {
  return {Generated::source,
          Generated::voltage,
          Generated::stimulus,
          Generated::notes,
          Generated::identity,
          Generated::rest,
          Generated::voltage_floor,
          Generated::variables,
          Generated::state_count,
          Generated::gate_count,
          Generated::parameter_count,
          Generated::variable_count,
          Generated::constant_count,
          Generated::uses_time,
          sizeof(Real),
          Generated::start,
          Generated::prepare,
          Generated::constant_of,
          [](int unknown) -> double { return Generated::floor(unknown); },
          advance_block<Generated, Real>,
          observe_slot<Generated>,
          prepare_slot<Generated>,
          nullptr,
          nullptr,
          nullptr};
}

}  // namespace voxemi::kernel
