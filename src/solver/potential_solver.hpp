#pragma once

#include <optional>

#include "case/case.hpp"
#include "solver/conjugate_gradients.hpp"
#include "solver/gauge.hpp"
#include "solver/warm_start.hpp"

namespace voxemi {

/// Solves A u = source again and again, each time for the change from the last u.
class PotentialSolver {
 public:
  /// `floating` says that no potential is held anywhere.
  PotentialSolver(const Mesh& mesh, const MeshNetwork& network, bool floating,
                  const SolverSpec& spec);

  /// With its ghosts filled.
  const Array<double>& potential() const { return potential_; }

  /// Replaces the potential by a guess, given for ghosts too.
  void start_from(const std::vector<double>& potential);

  /// A vector of zeros for the caller to add the next solve's currents to.
  const Array<double>& new_source();
  /// Whether the present potential already answers the source, up to rounding.
  bool is_solved();
  SolveReport solve();

  /// Changes the elements' conductances. The multigrid levels stay as they are.
  void set_conductances(const Array<float>& conductances);
  /// Swaps the preconditioner, and returns the one that was in use.
  std::optional<Multigrid> use(std::optional<Multigrid> multigrid);

  /// After a failed solve: the owned unknown where it is worst, and the residual there.
  std::pair<int, double> worst_unknown(const Unknowns& unknowns) const;

 private:
  void find_residual();

  FluxOperator operator_;
  std::optional<Multigrid> multigrid_;
  ConjugateGradients cg_;
  WarmStart warm_start_;
  std::optional<Gauge> gauge_;
  SolverSpec spec_;
  /// `change_` holds the source until the residual has been made from it.
  Array<double> potential_, residual_, change_;
  double largest_potential_ = 0;
};

}  // namespace voxemi
