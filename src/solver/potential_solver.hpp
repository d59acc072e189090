#pragma once

#include <optional>

#include "case/case.hpp"
#include "solver/conjugate_gradients.hpp"
#include "solver/gauge.hpp"

namespace voxemi {

/// Solves A u = source again and again, each time from the last u.
class PotentialSolver {
 public:
  /// `floating` says that no potential is held anywhere.
  PotentialSolver(const Mesh& mesh, const MeshNetwork& network, bool floating,
                  const SolverSpec& spec);

  /// With its ghosts filled.
  const Array<double>& potential() const { return potential_; }
  /// Replaces the potential by a guess.
  void start_from(const std::vector<double>& potential);

  /// A vector of zeros for the caller to add the next solve's currents to.
  const Array<double>& new_source();
  /// The same vector as it is, for a caller that sets all of its owned entries.
  const Array<double>& source() const { return source_; }
  /// Whether the present potential already answers the source, up to rounding.
  bool is_solved();
  SolveReport solve(const Multigrid& multigrid);
  /// Frees the vectors that only solves need, to make room for building a multigrid.
  void release_work() { work_.reset(); }

  /// Those of the elements.
  void set_conductances(const Array<float>& conductances);
  /// For a network that was built with factors: takes new ones, by unknown. `unscaled` has the same
  /// links with none. The elements' conductances must be set again afterwards.
  void set_factors(const FluxOperator& unscaled, const Array<float>& factors);
  /// Other systems over these unknowns may use it between solves.
  const ConjugateGradients& conjugate_gradients() { return work().cg; }

  /// After a failed solve: the owned unknown where it is worst, and how bad it is there.
  std::pair<int, double> worst_unknown(const Unknowns& unknowns) const;

 private:
  struct Work {
    ConjugateGradients cg;
    WarmStart warm_start;
  };
  Work& work();
  void finish_potential();

  FluxOperator operator_;
  int elements_;
  Array<HeldLink> held_links_;
  Array<float> held_conductances_;
  std::optional<Work> work_;
  std::optional<Gauge> gauge_;
  SolverSpec spec_;
  Array<double> potential_, source_;
  double largest_potential_ = 0;
};

}  // namespace voxemi
