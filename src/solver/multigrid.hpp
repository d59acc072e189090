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
  void apply(const FluxOperator& fine, const Array<float>& b, const Array<float>& x,
             const Array<float>& scratch) const;

 private:
  struct Level;
  void cycle(const FluxOperator& a, int next, const Array<float>& b, const Array<float>& x,
             const Array<float>& scratch, bool from_zero) const;

  /// Those below the fine one.
  std::vector<Level> levels_;
};

}  // namespace voxemi
