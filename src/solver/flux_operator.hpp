#pragma once

#include <vector>

#include "platform/views.hpp"
#include "solver/halo.hpp"
#include "solver/network.hpp"
#include "solver/remainder.hpp"
#include "solver/stencil.hpp"

namespace voxemi {

/// The matrix-free operator A: (A u)[i] is the current that leaves unknown i. It is symmetric,
/// and positive definite once any potential is held.
///
/// Each product first fills the ghosts of its input, and writes only owned entries.
class FluxOperator {
 public:
  /// `adjustable` lists the slots (as in MeshNetwork) that `set_conductances` may change.
  explicit FluxOperator(const Network& network, const std::vector<int>& adjustable = {});

  const Box& box() const { return box_; }
  const Communicator& comm() const { return comm_; }
  const Halo& halo() const { return halo_; }

  /// A vector of zeros, laid out for this operator.
  template <class T>
  Array<T> vector(const std::string& label) const {
    return zeros<T>(label, inverse_diagonal_.size());
  }

  void set_conductances(const Array<float>& values);

  /// y = A x. Returns this process's part of x · y.
  double apply(const Array<float>& x, const Array<float>& y) const;
  /// r = b − A x
  void residual(const Array<float>& b, const Array<float>& x, const Array<float>& r) const;
  /// r = scale (b − A x), computed in double precision. Returns this process's part of r · r.
  double residual(const Array<double>& b, const Array<double>& x, double scale,
                  const Array<float>& r) const;
  /// y = x + weight D⁻¹ (b − A x)
  void relax(float weight, const Array<float>& b, const Array<float>& x,
             const Array<float>& y) const;
  /// The same, which also returns this process's part of b · y.
  double relax_and_dot(float weight, const Array<float>& b, const Array<float>& x,
                       const Array<float>& y) const;
  /// The same from x = 0.
  void relax_from_zero(float weight, const Array<float>& b, const Array<float>& y) const;

 private:
  Stencil stencil() const;
  Remainder remainder() const;

  Box box_;
  Communicator comm_;
  Halo halo_;
  /// The faces, and then the remainder's entries.
  Array<float> conductances_;
  Array<float> inverse_diagonal_;
  Array<int> twin_;
  Array<int> row_unknown_, row_start_, column_;
  Array<double> row_sums_;
  /// Two places in `conductances_` for each adjustable slot, since a link has an entry at each end.
  Array<int> adjustable_;
};

}  // namespace voxemi
