#include "solver/gauge.hpp"

#include "solver/vector_algebra.hpp"

namespace voxemi {

Gauge::Gauge(const Mesh& mesh) : box_(mesh.unknowns.box), comm_(mesh.comm()) {
  std::vector<float> volume(mesh.unknowns.size());
  for (const bool bath_only : {true, false}) {
    mesh.unknowns.for_each_owned([&](int unknown) {
      if (bath_only && mesh.region[unknown] != 0) return;
      volume[unknown] = static_cast<float>(mesh.volume(unknown) / mesh.grid.voxel_volume());
      total_volume_ += volume[unknown];
    });
    total_volume_ = comm_.sum(total_volume_);
    if (total_volume_ > 0) break;
  }
  volume_ = to_device("solver/gauge/volume", volume);
}

void Gauge::balance(const Array<double>& source) const {
  double* current = source.data();
  const float* volume = volume_.data();
  const double net = sum_over_unknowns(
      "solver/gauge/net", box_, KOKKOS_LAMBDA(int n) { return current[n]; });
  const double density = comm_.sum(net) / total_volume_;
  // A source that is not finite stays where it is, so that the failure can be placed.
  if (!std::isfinite(density)) return;
  for_each_unknown(
      "solver/gauge/balance", box_, KOKKOS_LAMBDA(int n) { current[n] -= density * volume[n]; });
}

void Gauge::center(const Array<double>& potential) const {
  const double mean = comm_.sum(local_dot<double>(box_, volume_, potential)) / total_volume_;
  double* u = potential.data();
  for_each_unknown(
      "solver/gauge/center", box_, KOKKOS_LAMBDA(int n) { u[n] -= mean; });
}

}  // namespace voxemi
