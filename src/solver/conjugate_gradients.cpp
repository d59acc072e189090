#include "solver/conjugate_gradients.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

using Outcome = SolveReport::Outcome;

/// A single-precision residual drifts from the true one after falling by about this much.
constexpr double refresh_drop = 1e-4;

/// x += unit × step p, and change += step p if there is one.
Pass advance(const FluxOperator& a, float step, double unit, const float* p, double* x,
             float* change) {
  const double factor = unit * step;
  if (change == nullptr)
    return a.unknowns().each(
        "solver/cg/advance", KOKKOS_LAMBDA(int n) { x[n] += factor * p[n]; });
  return a.unknowns().each(
      "solver/cg/advance", KOKKOS_LAMBDA(int n) {
        x[n] += factor * p[n];
        change[n] += step * p[n];
      });
}

/// x = keep x + step p, with the product of the new x and the old.
Pass blend(const FluxOperator& a, float keep, float step, const float* p, float* x, double& dot) {
  return a.unknowns().sum(
      "solver/cg/blend",
      KOKKOS_LAMBDA(int n) {
        const float old = x[n], value = keep * old + step * p[n];
        x[n] = value;
        return value * old;
      },
      dot);
}

/// p = z + weight p, with the largest |p|.
Pass turn(const FluxOperator& a, const float* z, float weight, float* p, double& largest) {
  return a.unknowns().largest(
      "solver/cg/turn", KOKKOS_LAMBDA(int n) { return p[n] = z[n] + weight * p[n]; }, largest);
}

/// r −= step q, with r · r.
Pass descend(const FluxOperator& a, float step, const float* q, float* r, double& square) {
  return a.unknowns().sum(
      "solver/cg/descend",
      KOKKOS_LAMBDA(int n) {
        const float value = r[n] - step * q[n];
        r[n] = value;
        return value * value;
      },
      square);
}

}  // namespace

double ConjugateGradients::refresh(const FluxOperator& a, const Array<double>& b,
                                   const Array<double>& x, std::vector<Pass> first,
                                   const std::vector<Pass>& last) const {
  double square = 0;
  std::vector<Pass> chain = std::move(first);
  chain.insert(chain.end(), {a.residual(b, x, 1 / unit_, r_), dot_pass<float>(a, r_, r_, square)});
  chain.insert(chain.end(), last.begin(), last.end());
  a.run(chain);
  return std::sqrt(a.comm().sum(square));
}

SolveReport ConjugateGradients::solve(const FluxOperator& a, const Multigrid& multigrid,
                                      const Array<double>& b, const Array<double>& x,
                                      const StopRule& stop, WarmStart* warm_start) {
  std::vector<Pass> projection;
  if (warm_start != nullptr) projection.push_back(warm_start->project(a, r_));
  // The last solve's unit mostly serves, and saves a pass. It does while the residual is within a
  // factor of 10⁴ of it, which keeps the squares well inside single precision.
  double residual = stop.relative_residual > 0 ? 0 : refresh(a, b, x, {}, projection);
  if (!(residual > 1e-4 && residual < 1e4)) {
    const double source = norm(a, b);
    if (!std::isfinite(source)) return {Outcome::not_finite, 0};
    if (source == 0) {
      fill_array(x, 0.0);
      return {};
    }
    unit_ = source;
    residual = refresh(a, b, x, {}, projection);
    if (stop.relative_residual == 0 && std::isnormal(residual)) {
      unit_ *= residual;
      residual = refresh(a, b, x, {}, projection);
    }
  }
  const bool is_warm = warm_start != nullptr && std::isfinite(residual);
  if (is_warm) residual = refresh(a, b, x, {warm_start->guess(a, unit_, x)});
  float* change = is_warm ? warm_start->change().data() : nullptr;
  const SolveReport report =
      iterate(a, multigrid,
              {unit_,
               first_rate_,
               [&](float step) { return advance(a, step, unit_, p_.data(), x.data(), change); },
               {},
               [&] { return refresh(a, b, x); },
               [&] { return 1e-11 * norm(a, b); }},
              stop, residual);
  if (is_warm) warm_start->remember(a, q_);
  return report;
}

SolveReport ConjugateGradients::solve_roughly(const FluxOperator& a, const Multigrid& multigrid,
                                              RoughSolution& solution, const StopRule& stop,
                                              std::vector<Pass> afterwards) const {
  // The new x's products with the old one and with itself.
  std::vector<double> products(2);
  double unused = 0;
  bool has_begun = false;
  const auto advance = [&](float step) {
    const bool is_first = !std::exchange(has_begun, true);
    return blend(a, is_first ? solution.guess : 1, step, p_.data(), solution.x.data(),
                 is_first ? products[0] : unused);
  };
  afterwards.push_back(dot_pass<float>(a, solution.x, solution.x, products[1]));
  // The residual's size is not known, and any will do: an iteration finds out if it is zero.
  const SolveReport report =
      iterate(a, multigrid,
              {1, solution.first_rate, advance, afterwards, {}, [] { return HUGE_VAL; }}, stop, 1);
  products = a.comm().sum(products);
  solution.guess = static_cast<float>(
      solution.square > 0 ? std::clamp(products[0] / solution.square, 0.0, 1.0) : 0);
  solution.square = products[1];
  return report;
}

SolveReport ConjugateGradients::iterate(const FluxOperator& a, const Multigrid& multigrid,
                                        const Target& target, const StopRule& stop,
                                        double residual) const {
  const Communicator& comm = a.comm();
  double refreshed = residual, rz_before = 0, update_before = 0, scale = stop.scale;
  bool goes_on = false;
  const auto finish = [&](const Pass& step) {
    std::vector<Pass> chain(1, step);
    chain.insert(chain.end(), target.afterwards.begin(), target.afterwards.end());
    a.run(chain);
  };
  for (int iteration = 0;; ++iteration) {
    if (!std::isfinite(residual)) return {Outcome::not_finite, iteration};
    if (residual <= stop.relative_residual) {
      if (!target.afterwards.empty()) a.run(target.afterwards);
      return {Outcome::converged, iteration};
    }
    if (iteration == stop.max_iterations) return {Outcome::too_slow, iteration};

    const double rz = comm.sum(multigrid.apply(a, r_, goes_on ? z_ : p_, q_));
    double largest = 0, pq = 0;
    a.run({goes_on ? turn(a, z_.data(), static_cast<float>(rz / rz_before), p_.data(), largest)
                   : largest_pass(a, p_, largest),
           a.apply(p_, q_, pq)});
    pq = comm.sum(pq);
    // A residual of pure rounding, which no potential can remove, leaves nothing to gain.
    if (rz <= 0 || pq <= 0) {
      if (residual * target.unit > target.negligible()) return {Outcome::too_slow, iteration};
      finish(target.advance(0));
      return {Outcome::converged, iteration};
    }
    const auto alpha = static_cast<float>(rz / pq);
    if (!std::isfinite(alpha)) return {Outcome::not_finite, iteration};
    const Pass step = target.advance(alpha);

    // The stopping rule. If each further update is `rate` times the last, the error that is left is
    // their sum, update × rate / (1 − rate). The rate is the fall of √(r · z) in the last
    // iteration, held to at least 0.2 lest one lucky iteration end the solve, and to at most 0.9 so
    // that the sum stays finite. A first iteration has no fall to go by, and takes the rate of
    // recent solves. After a restart it is 0.3, the same that the very first solve assumes.
    const double update = alpha * target.unit * comm.max(largest);
    const double rate = goes_on          ? std::clamp(std::sqrt(rz / rz_before), 0.2, 0.9)
                        : iteration == 0 ? target.first_rate
                                         : 0.3;
    // The remembered rate rises at once, but falls by at most 30% a solve.
    if (iteration == 1)
      target.first_rate =
          std::clamp(std::max(update / update_before, 0.7 * target.first_rate), 0.05, 0.9);
    scale = std::max(scale, update);
    if (update * rate / (1 - rate) < stop.relative_error * scale) {
      finish(step);
      return {Outcome::converged, iteration + 1};
    }

    double square = 0;
    a.run({step, descend(a, alpha, q_.data(), r_.data(), square)});
    const double expected = residual = std::sqrt(comm.sum(square));
    if (target.refresh && residual <= std::max(refresh_drop * refreshed, stop.relative_residual))
      refreshed = residual = target.refresh();
    // If the true residual is half as large again as the updated one, the search starts afresh.
    goes_on = residual <= 1.5 * expected;
    rz_before = rz;
    update_before = update;
  }
}

}  // namespace voxemi
