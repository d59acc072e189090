#pragma once

#include <vector>

#include "solver/flux_operator.hpp"

namespace voxemi {

/// With no held potential, the potentials are fixed only up to a constant and the sources must sum
/// to zero. This holds a weighted mean of the potential at zero, and drains a small imbalance with
/// the same weights.
class Gauge {
 public:
  /// `volume` has the weight of each owned unknown, and 0 for the others.
  Gauge(const std::vector<float>& volume, const Communicator& comm);

  void balance(const FluxOperator& a, const Array<double>& source) const;
  /// Shifts the owned entries of the potential so that its weighted mean is zero.
  void center(const FluxOperator& a, const Array<double>& potential) const;

 private:
  Array<float> volume_;
  double total_volume_;
};

}  // namespace voxemi
