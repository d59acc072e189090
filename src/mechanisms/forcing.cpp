// The source terms that make a manufactured solution exact: see SourceTerms.

#include "mechanisms/mechanism.hpp"

namespace voxemi {
namespace {

/// A cell's part of the solution is amplitude e^(−rate t).
struct Decay {
  double amplitude, rate;
};

struct ForcedElement {
  int region_a, region_b;
  double shape;
  Material material;
};

struct ForcingArrays {
  Box box;
  double b;
  Array<Decay> cells;
  Array<ForcedElement> elements;
  Array<int> region;
  /// `decayed` is each cell's amplitude e^(−rate t).
  Array<double> volume_weight, decayed;
};

void set_time(const ForcingArrays& arrays, double t) {
  const Decay* cells = arrays.cells.data();
  double* decayed = arrays.decayed.data();
  for_each(
      "mechanisms/forcing/decay", count(arrays.cells),
      KOKKOS_LAMBDA(int n) { decayed[n] = cells[n].amplitude * std::exp(-cells[n].rate * t); });
}

/// Adds each unknown's share of the volume source.
void add_volume_source(const ForcingArrays& arrays, double* source) {
  const double b = arrays.b, *decayed = arrays.decayed.data(),
               *weight = arrays.volume_weight.data();
  const int* region = arrays.region.data();
  for_each_unknown(
      "mechanisms/forcing/volume", arrays.box,
      KOKKOS_LAMBDA(int n) { source[n] += weight[n] * (b + decayed[region[n]]); });
}

/// current = C dv/dt + (v − rest) / R of the exact v, which then carries no current.
void set_element_source(const ForcingArrays& arrays, double* current) {
  const double* decayed = arrays.decayed.data();
  const Decay* cells = arrays.cells.data();
  const ForcedElement* elements = arrays.elements.data();
  for_each(
      "mechanisms/forcing/elements", count(arrays.elements), KOKKOS_LAMBDA(int n) {
        const ForcedElement e = elements[n];
        const double a = decayed[e.region_a] * e.shape, b = decayed[e.region_b] * e.shape;
        const double slope = cells[e.region_b].rate * b - cells[e.region_a].rate * a;
        current[n] =
            e.material.capacitance * slope + e.material.conductance * (a - b - e.material.rest);
      });
}

class Forcing : public Mechanism {
 public:
  Forcing(const SourceTerms& terms, const Mesh& mesh, const Materials& materials) {
    std::vector<Decay> cells(terms.rate.size());
    for (int n = 0; n < count(cells); ++n) cells[n] = {terms.amplitude[n], terms.rate[n]};
    std::vector<ForcedElement> elements(mesh.elements.size());
    for (int n = 0; n < count(elements); ++n)
      elements[n] = {mesh.region[mesh.elements[n].a], mesh.region[mesh.elements[n].b],
                     terms.element_shape[n], materials.of(n)};
    std::vector<int> region = mesh.region;
    for (int& entry : region) entry = std::max(entry, 0);
    arrays_ = {mesh.unknowns.box,
               terms.b,
               to_device("mechanisms/forcing/cells", cells),
               to_device("mechanisms/forcing/elements", elements),
               to_device("mechanisms/forcing/region", region),
               to_device("mechanisms/forcing/volume weight", terms.volume_weight),
               zeros<double>("mechanisms/forcing/decayed", cells.size())};
  }

  void advance(const Step& step, Terms& terms) override {
    if (!step.is_split) return;
    set_time(arrays_, step.start);
    set_element_source(arrays_, terms.current.to_overwrite().data());
  }

  void add_terms(const Stage& stage, Terms& terms) override {
    set_time(arrays_, stage.end);
    if (stage.with_leak) set_element_source(arrays_, terms.current.to_overwrite().data());
    add_volume_source(arrays_, terms.source.to_add_to().data());
  }

 private:
  ForcingArrays arrays_;
};

}  // namespace

MechanismPlan plan_forcing(const ExactSolution* exact, const Materials& materials) {
  if (exact == nullptr) return {};
  return {[exact, &materials](const Tissue& tissue) {
    const std::optional<SourceTerms> terms = exact->sources(tissue.mesh);
    return terms ? std::make_shared<Forcing>(*terms, tissue.mesh, materials)
                 : std::make_shared<Mechanism>();
  }};
}

}  // namespace voxemi
