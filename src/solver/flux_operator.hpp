#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "platform/passes.hpp"
#include "solver/halo.hpp"
#include "solver/remainder.hpp"
#include "solver/stencil.hpp"

namespace voxemi {

/// The matrix-free operator A: (A u)[i] = Σ g (u[i] − u[j]) over the links of unknown i, which is
/// the current that leaves it. A is symmetric, and positive definite once any potential is held. It
/// is the sum of a Stencil, for the links across voxel faces, and a Remainder, for all others.
///
/// Each product returns a Pass, which does nothing until it is given to `run`. The pass first fills
/// the ghosts of its input, and writes only owned entries. D is the diagonal of A.
class FluxOperator {
 public:
  /// `adjustable` lists the slots (as in MeshNetwork) that `set_conductances` may change.
  explicit FluxOperator(const Network& network, const std::vector<int>& adjustable = {});

  const Communicator& comm() const { return comm_; }
  const Halo& halo() const { return halo_; }

  /// A vector of zeros, laid out for this operator.
  template <class T>
  Array<T> vector(const std::string& label) const {
    return zeros<T>(label, inverse_diagonal_.size());
  }

  /// Sets the conductances of the adjustable slots from number `first` on.
  void set_conductances(const Array<float>& values, int first = 0);
  /// Sets each link to that of an operator with the same layout, times the mean of the factors at
  /// its ends. Call `set_conductances` next.
  void scale_from(const FluxOperator& other, const Array<float>& factors);
  /// Each unknown's conductance to the ground, as `Network::ground`. Call `renew` after changing
  /// it.
  const Array<float>& ground() const { return ground_; }
  /// Recomputes D⁻¹ and the twin rows from the conductances.
  void renew();

  /// Runs passes over this operator's unknowns. Their sums and maxima cover only this process.
  void run(const std::vector<Pass>& chain) const { run_passes(grid_, chain); }
  /// For making passes that are not products.
  UnknownPasses unknowns() const { return {box_, {extras_.data(), box_.owned_extras}}; }

  /// y = A x and dot = x · y
  Pass apply(const Array<float>& x, const Array<float>& y, double& dot) const;
  /// r = b − A x
  Pass residual(const Array<float>& b, const Array<float>& x, const Array<float>& r) const;
  /// r = scale (b − A x), computed in double precision.
  Pass residual(const Array<double>& b, const Array<double>& x, double scale,
                const Array<float>& r) const;
  /// A Jacobi sweep: y = x + weight D⁻¹ (b − A x). If `dot` is given, b · y goes there.
  Pass relax(float weight, const Array<float>& b, const Array<float>& x, const Array<float>& y,
             double* dot = nullptr) const;
  /// The Jacobi sweep from x = 0: y = weight D⁻¹ b
  Pass relax_from_zero(float weight, const Array<float>& b, const Array<float>& y) const;

  /// The links, for a kernel that sums other flows over them.
  Stencil stencil() const;
  Remainder remainder() const;
  RowList remainder_rows() const { return {row_list_.data(), count(row_unknown_)}; }

 private:
  /// The pass make(stencil, remainder), marked as one that reads the neighbours and ghosts of x.
  /// `make` gets the grounded kinds of both if the network has `ground`.
  template <class T, class Make>
  Pass product(const Array<T>& x, const Make& make) const;

  Box box_;
  PassGrid grid_;
  Communicator comm_;
  Halo halo_;
  /// The conductances of the faces, and then those of the remainder's entries.
  Array<float> conductances_;
  Array<float> inverse_diagonal_, ground_;
  /// As `Stencil::twin`.
  Array<int> twin_;
  /// The remainder's compressed rows.
  Array<int> row_unknown_, row_start_, column_;
  /// Where each row of voxels starts among the remainder's rows, and among the extra unknowns.
  Array<int> row_list_, extras_;
  /// Two places in `conductances_` for each adjustable slot, since a link has an entry at each end.
  Array<int> adjustable_;
};

}  // namespace voxemi
