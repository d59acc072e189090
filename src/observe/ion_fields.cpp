#include "observe/ion_fields.hpp"

#include "observe/cleft_values.hpp"
#include "platform/loops.hpp"

namespace voxemi {
namespace {

std::vector<double> row_to_host(const double* row, int size) {
  const auto copy = uninitialised<double>("observe/ions/row", size);
  double* out = copy.data();
  for_each_simd(
      "observe/ions/copy row", size, KOKKOS_LAMBDA(int n) { out[n] = row[n]; });
  return to_host(copy);
}

/// The amounts in the bath and in the cells, and then their volumes.
std::vector<double> amounts_of(const std::vector<double>& concentrations,
                               const std::vector<float>& volumes, const Mesh& mesh) {
  long double sums[4] = {};
  mesh.unknowns.for_each_owned([&](int n) {
    const double volume = volumes[n];
    const int side = mesh.region[n] > 0 ? 1 : 0;
    sums[side] += volume * concentrations[n];
    sums[2 + side] += volume;
  });
  return mesh.comm().sum(std::vector<double>(std::begin(sums), std::end(sums)));
}

}  // namespace

void add_species_to_frame(const Problem& problem, const Stepper& stepper, int ion,
                          FieldSink& frame) {
  const Mesh& mesh = problem.mesh;
  const std::string name = problem.c.ions.value().species[ion].name,
                    unit = quantity::concentration.unit;
  const Array<double>& field = stepper.ions()->concentrations().of(ion);
  const std::vector<double> copy = kernels_run_on_host ? std::vector<double>() : to_host(field);
  const double* values = kernels_run_on_host ? field.data() : copy.data();
  frame.add_volume(name, unit, values);
  if (mesh.has_clefts) frame.add_surface(Surface::cleft, name, unit, in_clefts(mesh, values));
  for (const IonInput side : {IonInput::inside, IonInput::outside})
    frame.add_surface(
        Surface::membrane, name + "_" + ion_input_keys[static_cast<int>(side)], unit,
        row_to_host(stepper.ions()->crossings().concentration(side, ion), mesh.membranes));
}

std::vector<SpeciesSummary> summarise_species(const Problem& problem, const Stepper& stepper) {
  std::vector<SpeciesSummary> all;
  if (!problem.c.ions) return all;
  const Mesh& mesh = problem.mesh;
  const std::vector<double> stored = to_host(stepper.ions()->crossings().stored());
  const std::vector<float> volumes = problem.ions.slivers.all_volumes(mesh);
  for (const Species& species : problem.c.ions->species) {
    const int ion = count(all);
    const std::vector<double> start =
                                  amounts_of(initial_concentrations(species, mesh), volumes, mesh),
                              now = amounts_of(to_host(stepper.ions()->concentrations().of(ion)),
                                               volumes, mesh);
    double on_membranes = 0;
    for (int n = 0; n < mesh.membranes; ++n)
      if (mesh.elements[n].owned) on_membranes += stored[ion * mesh.elements.size() + n];
    all.push_back({species.name, now[1] / now[3], now[0] / now[2], start[0] + start[1],
                   now[0] + now[1], mesh.comm().sum(on_membranes)});
  }
  return all;
}

}  // namespace voxemi
