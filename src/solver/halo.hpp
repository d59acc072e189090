#pragma once

#include "mesh/halo_plan.hpp"
#include "platform/views.hpp"

namespace voxemi {

/// Fills the ghost entries of arrays on the device with their owners' values.
class Halo {
 public:
  explicit Halo(const Unknowns& unknowns);

  /// For float and double.
  template <class T>
  void exchange(const Array<T>& values) const;

 private:
  HaloPlan plan_;
  Array<int> sent_, received_;
  Array<double> outgoing_, incoming_;
  /// Copies on the host, for an MPI that cannot read the device's memory; else empty.
  Kokkos::View<double*, Kokkos::HostSpace> staged_outgoing_, staged_incoming_;
};

}  // namespace voxemi
