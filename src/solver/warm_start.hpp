#pragma once

#include <vector>

#include "solver/flux_operator.hpp"
#include "solver/small_system.hpp"

namespace voxemi {

/// Guesses a solve's change as the combination of the last few that has the least error in the
/// energy norm (Fischer, Comput. Methods Appl. Mech. Eng. 163, 1998). Unlike an extrapolation it
/// needs no smooth or even sequence, and is never worse than zero.
class WarmStart {
 public:
  /// How many changes are stored.
  static constexpr int depth = 4;

  explicit WarmStart(const FluxOperator& a);

  /// A pass for the dot products of a residual with the stored changes.
  Pass project(const FluxOperator& a, const Array<float>& r);
  /// Adds the guess to x, whose residual was `unit` × the one projected. The change, in units of
  /// `unit`, is then in `change`. Collective.
  Pass guess(const FluxOperator& a, double unit, const Array<double>& x);
  /// The change of the present solve: the guess, to which the solver adds its corrections.
  const Array<float>& change() const { return history_.front(); }
  /// Stores the finished change for later guesses. Collective.
  void remember(const FluxOperator& a, const Array<float>& scratch);
  /// Drops the stored changes, as is needed when the operator changes.
  void forget() { energy_.clear(); }

 private:
  /// The stored changes, newest first.
  std::vector<Array<float>> history_;
  /// energy_[i][j] = history_[i] · A history_[i + j], for the vectors in use.
  UpperRows energy_;
  /// This process's part of the last projection.
  std::vector<double> projected_;
};

}  // namespace voxemi
