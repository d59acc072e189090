#include "solver/gauge.hpp"

#include <numeric>

#include "solver/vector_algebra.hpp"

namespace voxemi {

Gauge::Gauge(const std::vector<float>& volume, const Communicator& comm)
    : volume_(to_device("solver/gauge/volume", volume)),
      total_volume_(comm.sum(std::accumulate(volume.begin(), volume.end(), 0.0))) {}

void Gauge::balance(const FluxOperator& a, const Array<double>& source) const {
  double* current = source.data();
  const float* volume = volume_.data();
  double net = 0;
  a.run({a.unknowns().sum(
      "solver/gauge/net", KOKKOS_LAMBDA(int n) { return current[n]; }, net)});
  const double density = a.comm().sum(net) / total_volume_;
  // A source that is not finite stays where it is, so that the failure can be placed.
  if (!std::isfinite(density)) return;
  a.run({a.unknowns().each(
      "solver/gauge/balance", KOKKOS_LAMBDA(int n) { current[n] -= density * volume[n]; })});
}

void Gauge::center(const FluxOperator& a, const Array<double>& potential) const {
  double sum = 0;
  a.run({dot_pass<double>(a, volume_, potential, sum)});
  const double mean = a.comm().sum(sum) / total_volume_;
  double* u = potential.data();
  a.run({a.unknowns().each(
      "solver/gauge/center", KOKKOS_LAMBDA(int n) { u[n] -= mean; })});
}

}  // namespace voxemi
