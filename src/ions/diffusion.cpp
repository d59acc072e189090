#include "ions/diffusion.hpp"

#include <algorithm>

#include "mesh/build_network.hpp"

namespace voxemi {
namespace {

/// The links for a conductivity of 1, with each unknown's volume as its ground.
Network network_of_shapes(const Boundary& boundary, const Mesh& mesh, const IonPlan& plan) {
  MeshNetwork built = build_network(mesh, {}, boundary, plan.junction_links,
                                    std::vector<float>(mesh.unknowns.size(), 1), plan.resistances);
  Network& network = built.network;
  for (const HeldLink& link : built.held_links) network.at_slot(link.slot) = {};
  network.ground = plan.slivers.all_volumes(mesh);
  return std::move(network);
}

}  // namespace

Diffusion::Diffusion(const Boundary& boundary, const Mesh& mesh, const IonPlan& plan,
                     std::vector<double> rates)
    : Diffusion(network_of_shapes(boundary, mesh, plan), mesh, plan, std::move(rates)) {}

Diffusion::Diffusion(Network network, const Mesh& mesh, const IonPlan& plan,
                     std::vector<double> rates)
    : system_(network), volumes_(to_device("ions/volumes", network.ground)) {
  std::map<int, float> open;
  for (const IonTerminal& terminal : plan.terminals) {
    if (terminal.ion >= 0) continue;
    open[terminal.unknown] += terminal.conductance;
    network.links.push_back({terminal.unknown,
                             Box::ground,
                             {terminal.conductance, terminal.conductance},
                             terminal.axis});
  }
  std::vector<int> unknowns;
  std::vector<float> conductances;
  for (const auto& [unknown, conductance] : open) {
    unknowns.push_back(unknown);
    conductances.push_back(conductance);
  }
  open_unknowns_ = to_device("ions/open unknowns", unknowns);
  open_conductances_ = to_device("ions/open conductances", conductances);

  std::sort(rates.begin(), rates.end());
  for (const double rate : rates) {
    if (!multigrids_.empty() && rate < 2 * multigrids_.rbegin()->first) continue;
    network.ground = plan.slivers.all_volumes(mesh);
    for (float& ground : network.ground) ground = static_cast<float>(rate * ground);
    multigrids_.emplace(rate, network);
  }
}

void Diffusion::set_rate(double rate) {
  if (std::abs(rate - rate_) <= 1e-9 * rate) return;
  rate_ = rate;
  const float *volume = volumes_.data(), *open = open_conductances_.data();
  const int* unknown = open_unknowns_.data();
  float* ground = system_.ground().data();
  for_each_simd(
      "ions/set rate", count(volumes_),
      KOKKOS_LAMBDA(int n) { ground[n] = static_cast<float>(rate * volume[n]); });
  for_each(
      "ions/set rate/reservoirs", count(open_unknowns_),
      KOKKOS_LAMBDA(int n) { ground[unknown[n]] += open[n]; });
  system_.renew();
}

const Multigrid& Diffusion::multigrid() const {
  const auto distance = [&](const auto& entry) { return std::abs(std::log(entry.first / rate_)); };
  return std::min_element(multigrids_.begin(), multigrids_.end(),
                          [&](const auto& a, const auto& b) { return distance(a) < distance(b); })
      ->second;
}

}  // namespace voxemi
