#pragma once

#include <vector>

#include "solver/flux_operator.hpp"

namespace voxemi {

/// The preconditioner: one symmetric cycle of multigrid, in single precision. The first coarse
/// levels are grids of aggregates, as a rule visited twice each, as in a W-cycle. Below them is one
/// algebraic V-cycle.
class Multigrid {
 public:
  explicit Multigrid(const Network& fine);
  ~Multigrid();
  Multigrid(Multigrid&& other) noexcept;
  Multigrid& operator=(Multigrid&& other) noexcept;

  /// x ≈ A⁻¹ b. `fine` may differ from the network that this was built from: the cycle stays
  /// symmetric and positive, and only converges more slowly. `scratch` is overwritten.
  /// Returns this process's part of b · x.
  double apply(const FluxOperator& fine, const Array<float>& b, const Array<float>& x,
               const Array<float>& scratch) const;

 private:
  struct Level;
  /// The cycle from the level above `levels_[next]`, whose operator is `a`. It returns b · x on the
  /// fine level, and 0 on the others.
  double cycle(const FluxOperator& a, int next, const Array<float>& b, const Array<float>& x,
               const Array<float>& scratch) const;

  /// The weights of the Jacobi sweeps on the fine grid.
  std::vector<float> fine_weights_;
  /// The coarse levels, finest first.
  std::vector<Level> levels_;
};

}  // namespace voxemi
