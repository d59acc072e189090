#pragma once

#include <vector>

#include "solver/flux_operator.hpp"

namespace voxemi {

/// Guesses a solution as the combination of the last few that has the least error in the energy
/// norm (Fischer, Comput. Methods Appl. Mech. Eng. 163, 1998). Unlike an extrapolation it needs no
/// smooth or even sequence, and is never worse than zero.
class WarmStart {
 public:
  static constexpr int depth = 6;

  explicit WarmStart(const FluxOperator& a);

  /// Sets x to the guess for A x = b.
  void guess(const FluxOperator& a, const Array<double>& b, const Array<double>& x) const;
  void remember(const FluxOperator& a, const Array<double>& x, const Array<float>& scratch);
  /// For when the operator changes.
  void forget() { energy_.clear(); }

 private:
  /// The newest first.
  std::vector<Array<float>> history_;
  /// energy_[i][j] = history_[i] · A history_[i + j], for the vectors in use.
  std::vector<std::vector<double>> energy_;
};

}  // namespace voxemi
