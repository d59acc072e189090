#pragma once

#include <memory>
#include <vector>

#include "solver/flux_operator.hpp"

namespace voxemi {

/// The preconditioner: one symmetric W-cycle of aggregation multigrid, in single precision.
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
  double fine_cycle(const FluxOperator& a, int next, const Array<float>& b, const Array<float>& x,
                    const Array<float>& scratch) const;
  /// Adds level `next`'s correction to x.
  void correct(const FluxOperator& a, int next, const Array<float>& b, const Array<float>& x,
               const Array<float>& scratch) const;
  void solve_level(int number) const;

  /// 2 if a second level on the fine grid merges its tight pairs.
  int fine_levels_;
  /// Those below the fine one.
  std::vector<Level> levels_;
};

}  // namespace voxemi
