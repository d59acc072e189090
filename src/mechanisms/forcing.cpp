#include "mechanisms/forcing.hpp"

#include "platform/loops.hpp"

namespace voxemi {
namespace {

/// decay[region] = amplitude e^(−rate t)
const double* find_decay(double t, const Array<Forcing::Cell>& cells, const Array<double>& decay) {
  for_each(
      "exact/decay", count(cells),
      KOKKOS_LAMBDA(int n) { decay(n) = cells(n).amplitude * std::exp(-cells(n).rate * t); });
  return decay.data();
}

}  // namespace

Forcing::Forcing(const SourceTerms& terms, const Mesh& mesh, const Materials& materials)
    : box_(mesh.unknowns.box),
      b_(terms.b),
      volume_weight_(to_device("exact/volume weight", terms.volume_weight)),
      decay_(zeros<double>("exact/decay", terms.rate.size())) {
  std::vector<Cell> cells(terms.rate.size());
  for (int n = 0; n < count(cells); ++n) cells[n] = {terms.amplitude[n], terms.rate[n]};
  cells_ = to_device("exact/cells", cells);

  std::vector<Patch> patches(mesh.elements.size());
  for (int n = 0; n < count(patches); ++n)
    patches[n] = {mesh.region[mesh.elements[n].a], mesh.region[mesh.elements[n].b],
                  terms.element_shape[n], materials.of(n)};
  patches_ = to_device("exact/patches", patches);

  std::vector<int> region = mesh.region;
  for (int& entry : region) entry = std::max(entry, 0);
  region_ = to_device("exact/region", region);
}

void Forcing::add_volume_source(double t, const Array<double>& source) const {
  const double b = b_, *decay = find_decay(t, cells_, decay_), *weight = volume_weight_.data();
  const int* region = region_.data();
  double* out = source.data();
  for_each_unknown(
      "exact/volume source", box_,
      KOKKOS_LAMBDA(int n) { out[n] += weight[n] * (b + decay[region[n]]); });
}

void Forcing::set_interface_source(double t, const Array<double>& applied) const {
  const double* decay = find_decay(t, cells_, decay_);
  const Cell* cells = cells_.data();
  const Patch* patches = patches_.data();
  for_each(
      "exact/interface source", count(patches_), KOKKOS_LAMBDA(int n) {
        const Patch p = patches[n];
        const double a = decay[p.region_a] * p.shape, b = decay[p.region_b] * p.shape;
        const double slope = cells[p.region_b].rate * b - cells[p.region_a].rate * a;
        applied(n) =
            p.material.capacitance * slope + p.material.conductance * (a - b - p.material.rest);
      });
}

}  // namespace voxemi
