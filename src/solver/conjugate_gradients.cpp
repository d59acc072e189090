#include "solver/conjugate_gradients.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <algorithm>
#include <cmath>

#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

/// A single-precision residual drifts from the true one after falling by about this much.
constexpr double refresh_drop = 1e-3;

/// x += step p. Returns the largest |p| on this process.
float advance(const Box& box, double step, const Array<float>& p, const Array<double>& x) {
  const float* direction = p.data();
  double* solution = x.data();
  return largest_over_unknowns(
      "solver/cg/advance", box, KOKKOS_LAMBDA(int n) {
        solution[n] += step * direction[n];
        return direction[n];
      });
}

/// r −= step q. Returns this process's part of r · r.
double descend(const Box& box, float step, const Array<float>& q, const Array<float>& r) {
  const float* flow = q.data();
  float* residual = r.data();
  return sum_over_unknowns(
      "solver/cg/descend", box, KOKKOS_LAMBDA(int n) {
        const float value = residual[n] - step * flow[n];
        residual[n] = value;
        return value * value;
      });
}

}  // namespace

ConjugateGradients::ConjugateGradients(const FluxOperator& a)
    : r_(a.vector<float>("solver/cg/r")),
      z_(a.vector<float>("solver/cg/z")),
      p_(a.vector<float>("solver/cg/p")),
      q_(a.vector<float>("solver/cg/q")) {}

SolveReport ConjugateGradients::solve(const FluxOperator& a, const Multigrid& multigrid,
                                      const Array<double>& b, const Array<double>& x,
                                      const StopRule& stop) const {
  using Outcome = SolveReport::Outcome;
  const Box& box = a.box();
  const Communicator& comm = a.comm();

  // The single-precision vectors are relative to ‖b‖, which keeps them in range in any units.
  const double size = std::sqrt(comm.sum(local_dot<double>(box, b, b)));
  if (!std::isfinite(size)) return {Outcome::not_finite, 0};
  if (size == 0) {
    Kokkos::deep_copy(x, 0.0);
    return {};
  }
  const auto refresh = [&] {
    a.residual(b, x, 1 / size, r_);
    return std::sqrt(comm.sum(local_dot<float>(box, r_, r_)));
  };
  double residual = refresh(), refreshed = residual, rz_before = 0, scale = stop.scale;

  // Bytes per unknown and iteration, outside the cycle: r·z 8, p 12, q 8, x 20, r 12.
  for (int iteration = 0;; ++iteration) {
    if (!std::isfinite(residual)) return {Outcome::not_finite, iteration};
    if (residual <= stop.relative_residual) return {Outcome::converged, iteration};
    if (iteration == stop.max_iterations) return {Outcome::too_slow, iteration};

    multigrid.apply(a, r_, z_, q_);
    const double rz = comm.sum(local_dot<float>(box, r_, z_));
    KokkosBlas::axpby(1.0F, z_, iteration == 0 ? 0.0F : static_cast<float>(rz / rz_before), p_);
    const double pq = comm.sum(a.apply(p_, q_));
    // Only a residual of pure rounding, which no potential can remove, leaves nothing to gain.
    if (rz <= 0 || pq <= 0)
      return {stop.relative_error > 0 ? Outcome::converged : Outcome::too_slow, iteration};
    const double alpha = rz / pq;
    const double update = alpha * size * comm.max<double>(advance(box, alpha * size, p_, x));
    if (!std::isfinite(update)) return {Outcome::not_finite, iteration};

    // If the updates go on shrinking at this rate, their sum is the error that is left.
    const double rate = iteration == 0 ? 0.5 : std::clamp(std::sqrt(rz / rz_before), 0.2, 0.9);
    scale = std::max(scale, update);
    if (update * rate / (1 - rate) < stop.relative_error * scale)
      return {Outcome::converged, iteration + 1};

    residual = std::sqrt(comm.sum(descend(box, static_cast<float>(alpha), q_, r_)));
    if (residual <= std::max(refresh_drop * refreshed, stop.relative_residual))
      refreshed = residual = refresh();
    rz_before = rz;
  }
}

}  // namespace voxemi
