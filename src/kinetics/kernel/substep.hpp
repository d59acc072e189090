#pragma once

// One substep of a membrane model, of second order and with one evaluation of its rates.
//
// A gate is a state with dy/dt = slope(v) y + offset(v). It follows that equation's exponential
// at the substep's middle voltage, and every other rate sees its exact mean over the substep.
//
// The voltage and the remaining, coupled states take a linearly implicit midpoint step together.
// With r their mean rates over the last substep, f their rates, and J the Jacobian of f,
//
//     (1 − θ h J) Δr = f(y + h r / 2) − r,     r ← r + Δr,     y ← y + h r.
//
// A sum w·y that the equations conserve has w·f = 0 and w·J = 0, so the new w·r is 0 whatever the
// step. That still holds if whole columns of J are left out. h Δr / 2 is the error of the embedded
// first-order step, and is the estimate that chooses h.

#include "kinetics/kernel/batch.hpp"
#include "kinetics/kernel/pack.hpp"

namespace voxemi::kernel {

/// The implicit weight θ. The step is A-stable for θ ≥ 1/2, and at 0.6 an infinitely stiff mode
/// keeps 0.41 of its size in each substep.
inline constexpr double theta = 0.6;

/// Gates have no embedded error estimate. Their error is taken as the square of their relative
/// change, and v's gains the square of its own, with these weights.
inline constexpr double gate_weight = 0.1, voltage_weight = 0.8;
/// A substep that crosses a threshold at which the equations switch may last at most
/// `threshold_substep` ms, and may change the compared value by at most `threshold_overshoot` of
/// the threshold's size.
inline constexpr double threshold_substep = 0.01, threshold_overshoot = 0.01;

template <class Model, class Real>
struct Substep {
  using Scalar = ScalarOf<Real>;
  static constexpr int size = 1 + Model::state_count, coupled = size - Model::gate_count;

  Real length, middle_time, stimulus;
  /// Gates at the start of the substep, and the other unknowns at its middle.
  Real y[size];
  /// Each unknown's rate at the middle, and then its mean rate over the substep.
  Real rate[size];
  /// The Jacobian's entries, the diagonal first, with room for its factors.
  Real matrix[Model::entry_count];
  /// Each unknown's error estimate, in units of the tolerance.
  Real error[size];
  /// Where to store the model's currents at the middle of the substep, or null.
  Real* currents = nullptr;

  /// Called by the model: steps gate `n`, and returns its mean over the substep. With x = h slope
  /// and f = slope y + offset,
  ///
  ///     mean rate = φ1(x) f,     mean value = y + h φ2(x) f
  VOXEMI_KINETICS Real gate(int n, Real slope, Real offset) {
    const Real x = length * slope, now = slope * y[n] + offset, inverse = 1 / x;
    // φ1 = (e^x − 1) / x and φ2 = (φ1 − 1) / x, which lose their digits near 0.
    const auto is_small = fabs(x) < Scalar(kinetics::Format<Real>::single ? 0.02 : 1e-3);
    const Real series = Scalar(0.5) + x * (Scalar(1.0 / 6) + x * Scalar(1.0 / 24));
    const Real phi1 = is_small ? 1 + x * series : expm1(x) * inverse;
    const Real phi2 = is_small ? series : (phi1 - 1) * inverse;
    rate[n] = phi1 * now;
    return y[n] + length * phi2 * now;
  }

  /// Fills `rate` with f(y + h r / 2), from the unknowns y at the start and their last mean rates
  /// r.
  template <class Constants>
  VOXEMI_KINETICS void evaluate(const Constants& constants, const Real* start, const Real* last,
                                Real drift) {
    for (int n = 0; n < coupled; ++n) y[n] = start[n] + length * Scalar(0.5) * last[n];
    for (int n = coupled; n < size; ++n) y[n] = start[n];
    Model::evaluate(constants, *this);
    rate[0] += drift;
  }

  /// Called by the model: adds to the error of unknown `n` if the substep crosses `level`. A rate
  /// that switches there is sampled once in a substep, so a long substep could miss the switch, or
  /// a narrow window between two.
  VOXEMI_KINETICS void watch(int n, Real before, Real after, Real level) {
    const Real scale = fabs(level) + Model::floor(n);
    const Real excess = greater(fabs(after - before) / (Scalar(threshold_overshoot) * scale),
                                length * Scalar(1 / threshold_substep));
    error[n] = (before - level) * (after - level) < 0 ? error[n] + excess * excess : error[n];
  }

  /// Solves (1 − θ h J) Δr = f − r, and leaves the new mean rates r + Δr in `rate`. Returns the sum
  /// of the squared errors.
  template <class Constants>
  VOXEMI_KINETICS Real correct(const Constants& constants, const Real* start, const Real* last,
                               const Tolerances& tolerances) {
    Real change[coupled];
    for (int n = 0; n < coupled; ++n) change[n] = rate[n] - last[n];
    const Real undamped = fabs(change[0]);
    Model::solve(Scalar(theta) * length, matrix, change);

    for (int n = 0; n < size; ++n) {
      const Real per_size = length * rough_inverse(fabs(y[n]) + Model::floor(n));
      Real estimate{};
      if (n < coupled) {
        rate[n] = last[n] + change[n];
        // J lacks what the gates do to v, so its damping is not trusted for v's error.
        estimate = Scalar(0.5) * per_size *
                   (n == 0 ? greater(undamped, fabs(change[n])) : fabs(change[n]));
      }
      if (n == 0 || n >= coupled) {
        const Real moved = rate[n] * per_size;
        estimate += Scalar(n == 0 ? voltage_weight : gate_weight) * moved * moved;
      }
      error[n] = estimate * Scalar(1 / (n == 0 ? tolerances.voltage : tolerances.states));
      // `solve` leaves the pivots' inverses in `matrix`. A pivot below 1/3 is a mode that grows too
      // fast for this substep, which an implicit step would wrongly damp. Adding 4 to the error
      // rejects the substep.
      if (n < coupled) error[n] = ((matrix[n] < 0) | (matrix[n] > 3)) ? error[n] + 4 : error[n];
    }
    Model::watch_thresholds(constants, *this, start);
    Real sum{};
    for (int n = 0; n < size; ++n) sum += error[n] * error[n];
    return sum;
  }
};

}  // namespace voxemi::kernel
