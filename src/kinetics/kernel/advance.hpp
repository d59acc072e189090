#pragma once

// Steps membrane elements over one step of the tissue. Each element chooses its own substeps, so
// its result does not depend on which others share its pack, block or process.

#include "kinetics/kernel/batch.hpp"
#include "kinetics/kernel/substep.hpp"

namespace voxemi::kernel {

/// An element fails if it needs a shorter substep than this, in ms.
inline constexpr double shortest_substep = 1e-14;
/// An element also fails if it tries more substeps than this in a step of `length` ms.
VOXEMI_KINETICS double most_substeps(double length) { return 1e4 + 2e4 * length; }

/// One slot's constants, read where they are stored.
template <class Real>
struct SlotConstants {
  const Batch& batch;
  const double* values;

  VOXEMI_KINETICS Real operator[](int n) const {
    const int row = batch.constant_row[n];
    return row == 0 ? splat<Real>(batch.constants[n]) : load<Real>(values + row * Batch::lanes);
  }
};

/// Finds the unknown to blame in a lane that cannot go on: the one with the largest error. A rate
/// that is not finite spreads to the states that depend on it, so among such states the blame goes
/// to the one that last changed fastest for its size.
template <class Model, class Real>
VOXEMI_KINETICS Failure diagnose(const Substep<Model, Real>& step, const Real* rates,
                                 const Real* last, int n_lane, Failure::Cause cause) {
  Failure failure{cause, 0};
  double worst = -1;
  for (int n = step.size - 1; n >= 0; --n) {
    const bool is_finite = std::fabs(lane(rates[n], n_lane)) < INFINITY;
    if (!is_finite && failure.cause != Failure::not_finite) {
      failure.cause = Failure::not_finite;
      worst = -1;
    }
    if (is_finite && failure.cause == Failure::not_finite) continue;
    // A gate depends on no other state, so its fault is its own.
    const double weight = is_finite           ? lane(step.error[n], n_lane)
                          : n >= step.coupled ? INFINITY
                          : n == 0            ? 0
                                              : std::fabs(lane(last[n], n_lane)) /
                                         (std::fabs(lane(step.y[n], n_lane)) + Model::floor(n));
    if (weight > worst) {
      worst = weight;
      failure.unknown = n;
    }
  }
  return failure;
}

/// Advances the slots that one `Real` holds, from `slot` on, over `batch.length`:
///
///     dv/dt = f_v(v, y, stimulus) + drift,     dy/dt = f_y(v, y, stimulus)
///
/// Each lane takes substeps (see substep.hpp), and repeats one whose error is above the tolerance.
template <class Model, class Real, class Constants>
VOXEMI_KINETICS void advance_slots(const Batch& batch, const Constants& constants, int slot) {
  using Scalar = ScalarOf<Real>;
  using Step = Substep<Model, Real>;
  constexpr int row = Batch::lanes;
  double* values = batch.values_at(slot);
  float* rates = batch.rates_at(slot);

  Step step;
  Real currents[Model::current_count + 1];
  if (batch.carried_count > 0) step.currents = currents;
  step.stimulus = load<Real>(rates + Batch::stimulus * row);
  const Real drift = load<Real>(rates + Batch::drift * row), forcing = drift + step.stimulus;
  // The change is summed apart from the stored state, which may have more digits than `Real`.
  Real start[Step::size], moved[Step::size], now[Step::size], last[Step::coupled];
  for (int n = 0; n < Step::size; ++n) {
    now[n] = start[n] = load<Real>(values + n * row);
    moved[n] = Real{};
  }
  for (int n = 0; n < Step::coupled; ++n)
    last[n] = load<Real>(rates + (Batch::last_rate + n) * row);
  last[0] += forcing;

  const Real length = splat<Real>(batch.length), longest = splat<Real>(batch.longest_substep);
  Real proposal = load<Real>(rates + Batch::substep * row);
  Real left = proposal < 0 ? Real{} : length;
  proposal = proposal == 0 ? length : proposal;
  for (double tries = most_substeps(batch.length); any(left > 0); --tries) {
    const auto is_going = left > 0;
    // Divide the remaining time into equal substeps, since a sliver at the end would spoil the next
    // prediction.
    const Real parts = ceil(left / lesser(proposal, longest) - Scalar(1e-3));
    step.length = parts > 1 ? left / parts : left;
    step.middle_time = Scalar(batch.time) + (length - left + Scalar(0.5) * step.length);
    step.evaluate(constants, now, last, drift);
    Real evaluated[Step::size];
    for (int n = 0; n < Step::size; ++n) evaluated[n] = step.rate[n];
    const Real error = sqrt(step.correct(constants, now, last, batch.tolerances));

    const auto is_taken = is_going & (error <= 1);
    for (int n = 0; n < Step::size; ++n) {
      moved[n] = is_taken ? moved[n] + step.length * step.rate[n] : moved[n];
      now[n] = start[n] + moved[n];
    }
    for (int n = 0; n < Step::coupled; ++n) last[n] = is_taken ? step.rate[n] : last[n];
    for (int n = 0; n < batch.carried_count; ++n) {
      const Carried term = batch.carried[n];
      const Real sum = load<Real>(rates + term.row * row);
      store(is_taken ? sum + Scalar(term.share) * step.length * currents[term.current] : sum,
            rates + term.row * row);
    }
    left = is_taken ? left - step.length : left;
    // The error goes with the square of the length, so the next length is 0.85 / √error times this
    // one, with 0.85 as a safety factor. The factor is kept from 0.2 to 3, and NaN gives 0.2.
    const Real factor = greater(Scalar(0.85) / sqrt(error), splat<Real>(0.2));
    proposal = is_going ? step.length * lesser(factor, splat<Real>(3)) : proposal;

    const auto is_too_short = proposal<Scalar(shortest_substep), is_too_far = fabs(now[0])> Scalar(
        Failure::voltage_limit);
    if (tries > 0 && !any(is_going & (is_too_short | is_too_far))) continue;
    for (int n = 0; n < width<Real>; ++n) {
      const bool is_late = tries <= 0 && lane(left, n) > 0;
      if (!lane(is_going, n) || !(lane(is_too_short, n) || lane(is_too_far, n) || is_late))
        continue;
      const Failure failure =
          lane(is_too_far, n) ? Failure{Failure::out_of_range, 0}
                              : diagnose(step, evaluated, last, n,
                                         is_late ? Failure::too_many_substeps : Failure::too_fast);
      set_lane(proposal, n, failure.encode());
      set_lane(moved[0], n, NAN);
      set_lane(left, n, 0);
    }
  }

  last[0] -= forcing;
  for (int n = 0; n < Step::size; ++n) store<true>(moved[n], values + n * row);
  for (int n = 0; n < Step::coupled; ++n) store(last[n], rates + (Batch::last_rate + n) * row);
  store(proposal, rates + Batch::substep * row);
}

/// Advances one slot, which is the work of one device thread.
template <class Model>
VOXEMI_KINETICS void advance_slot(const Batch& batch, int slot) {
  using Real = typename Model::Scalar;
  advance_slots<Model, Real>(batch, SlotConstants<Real>{batch, batch.values_at(slot)}, slot);
}

/// Flushes subnormal results to zero while it is in scope. A state at rest has errors whose squares
/// are subnormal, and x86 processors are a hundred times slower on those.
struct FlushSubnormals {
#if defined(__SSE2__) && !defined(__CUDACC__) && !defined(__HIPCC__)
  static constexpr unsigned flush_to_zero = 0x8000;
  unsigned before = __builtin_ia32_stmxcsr();
  FlushSubnormals() { __builtin_ia32_ldmxcsr(before | flush_to_zero); }
  ~FlushSubnormals() { __builtin_ia32_ldmxcsr(before); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
#endif
};

template <class Model, class Real>
void advance_block(const Batch& batch, int block, int used) {
  [[maybe_unused]] const FlushSubnormals flush{};
  const bool any_vary = batch.value_rows > 1 + Model::state_count;
  Real constants[Model::step_constant_count + 1];
  for (int k = 0; k < Model::step_constant_count; ++k)
    constants[k] = splat<Real>(batch.constants[k]);
  for (int n = 0; n < used; n += width<Real>) {
    const int slot = block * Batch::lanes + n;
    for (int k = 0; any_vary && k < Model::step_constant_count; ++k)
      if (const int row = batch.constant_row[k]; row != 0)
        constants[k] = load<Real>(batch.values_at(slot) + row * Batch::lanes);
    advance_slots<Model, Real>(batch, constants, slot);
  }
}

}  // namespace voxemi::kernel
