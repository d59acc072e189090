#pragma once

#include <optional>

#include "case/case.hpp"
#include "solver/conjugate_gradients.hpp"
#include "solver/gauge.hpp"

namespace voxemi {

/// Solves A u = source again and again, each time from the last u.
class PotentialSolver {
 public:
  PotentialSolver(const MeshNetwork& network, const SolverSpec& spec, WorkVectors& shared);
  /// For a network that holds no potential anywhere: see Gauge.
  void hold_mean_at_zero(const std::vector<float>& weights) {
    gauge_.emplace(weights, operator_.comm());
  }

  /// The latest u, with its ghosts filled.
  const Array<double>& potential() const { return potential_; }
  /// Replaces the potential by a guess.
  void start_from(const std::vector<double>& potential);

  /// The current into each unknown, for the caller to fill before a solve.
  const Array<double>& source() const { return source_; }
  /// Whether the present potential already answers the source, up to rounding.
  bool is_solved();
  SolveReport solve(const Multigrid& multigrid);
  /// Frees the vectors that only solves need, to make room for building a multigrid.
  void release_work() { work_.reset(), shared_.release(); }

  /// Sets the elements' conductances.
  void set_conductances(const Array<float>& conductances);
  /// For a network that was built with factors: takes new ones, by unknown. `unscaled` has the same
  /// links with none. The elements' conductances must be set again afterwards.
  void set_factors(const FluxOperator& unscaled, const Array<float>& factors);

  /// After a failed solve: the owned unknown where it is worst, and how bad it is there.
  std::pair<int, double> worst_unknown(const Unknowns& unknowns) const;

 private:
  struct Work {
    ConjugateGradients cg;
    WarmStart warm_start;
  };
  void finish_potential();

  FluxOperator operator_;
  int elements_;
  Array<HeldLink> held_links_;
  Array<float> held_conductances_;
  WorkVectors& shared_;
  std::optional<Work> work_;
  std::optional<Gauge> gauge_;
  SolverSpec spec_;
  Array<double> potential_, source_;
  double largest_potential_ = 0;
};

}  // namespace voxemi
