#pragma once

#include "solver/flux_operator.hpp"
#include "solver/multigrid.hpp"
#include "solver/warm_start.hpp"
#include "solver/work_vectors.hpp"

namespace voxemi {

/// A solve ends when either test holds; 0 turns a test off.
struct StopRule {
  /// ‖b − A x‖ / ‖b‖, confirmed in double precision.
  double relative_residual = 0;
  /// The estimated largest error of an entry, over the larger of `scale` and the largest update.
  double relative_error = 0;
  double scale = 0;
  int max_iterations = 0;
};

struct SolveReport {
  enum class Outcome { converged, too_slow, not_finite };
  Outcome outcome = Outcome::converged;
  int iterations = 0;
};

/// The solution of a recurring system that needs only a few digits.
struct RoughSolution {
  Array<float> x;
  /// The multiple of x that the next solve starts from: the one that would have suited the last.
  float guess = 0;
  /// x · x
  double square = 0;
  /// The second update over the first, in recent solves: the error that one iteration leaves.
  double first_rate = 0.3;
};

/// Multigrid-preconditioned conjugate gradients. The solution is summed in double precision, and
/// the other vectors are single; the residual is recomputed in double as it falls, so the
/// accuracy is that of a solver all in double at half the memory traffic.
class ConjugateGradients {
 public:
  explicit ConjugateGradients(WorkVectors& work)
      : r_(work[0]), z_(work[1]), p_(work[2]), q_(work[3]) {}

  /// Improves x as a solution of A x = b.
  SolveReport solve(const FluxOperator& a, const Multigrid& multigrid, const Array<double>& b,
                    const Array<double>& x, const StopRule& stop, WarmStart* warm_start = nullptr);

  /// Where `solve_roughly` expects the residual of its guess.
  const Array<float>& residual() const { return r_; }
  /// Solves A x = b all in single precision. `a` may be any operator over the same unknowns. The
  /// passes `afterwards` run on the solution while it is in cache.
  SolveReport solve_roughly(const FluxOperator& a, const Multigrid& multigrid,
                            RoughSolution& solution, const StopRule& stop,
                            std::vector<Pass> afterwards) const;

 private:
  /// What an iteration needs to know of the solution that it improves.
  struct Target {
    /// What the single-precision vectors are in units of.
    double unit;
    double& first_rate;
    /// The pass that adds a multiple of the search direction p to the solution.
    std::function<Pass(float)> advance;
    /// Passes to run on the final solution.
    std::vector<Pass> afterwards;
    /// Recomputes r and returns its norm; none if r need not be.
    std::function<double()> refresh;
    /// The norm of a residual that is all rounding.
    std::function<double()> negligible;
  };
  /// r = (b − A x) / unit. Returns ‖r‖. A pass on x may come first, and one on r last.
  double refresh(const FluxOperator& a, const Array<double>& b, const Array<double>& x,
                 std::vector<Pass> first = {}, const std::vector<Pass>& last = {}) const;
  SolveReport iterate(const FluxOperator& a, const Multigrid& multigrid, const Target& target,
                      const StopRule& stop, double residual) const;

  Array<float> r_, z_, p_, q_;
  /// What the single-precision vectors are in units of, to keep them in range.
  double unit_ = 1;
  /// As `RoughSolution::first_rate`.
  double first_rate_ = 0.3;
};

}  // namespace voxemi
