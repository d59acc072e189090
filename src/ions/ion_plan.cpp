#include "ions/ion_plan.hpp"

#include <algorithm>

#include "mesh/build_network.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

double molar_conductivity(const IonSpec& ions, const Species& species) {
  return faraday / ions.thermal_voltage() * species.diffusivity * species.valence * species.valence;
}

/// Σ weight(species) × concentration at the start, by unknown.
template <class Weight>
std::vector<float> initial_sums(const IonSpec& ions, const Mesh& mesh, const Weight& weight) {
  std::vector<float> sums(mesh.unknowns.size());
  for (const Species& species : ions.species) {
    const std::vector<double> values = initial_concentrations(species, mesh);
    const double factor = weight(species);
    for_each_on_host(count(sums),
                     [&](int n) { sums[n] += static_cast<float>(factor * values[n]); });
  }
  return sums;
}

/// The range of one species' concentration at the start.
struct Extremes {
  double least = HUGE_VAL;
  /// The largest concentration in the bath, and that in the cells.
  double most[2] = {0, 0};
  /// The largest share of the conductivity that it has anywhere.
  double largest_share = 0;
};

Extremes find_extremes(const IonSpec& ions, const Species& species, const Mesh& mesh,
                       const std::vector<float>& conductivities) {
  const std::vector<double> values = initial_concentrations(species, mesh);
  const double molar = molar_conductivity(ions, species);
  Extremes found;
  mesh.unknowns.for_each_owned([&](int n) {
    if (mesh.region[n] < 0) return;
    found.least = std::min(found.least, values[n]);
    double& most = found.most[mesh.region[n] > 0 ? 1 : 0];
    most = std::max(most, values[n]);
    found.largest_share = std::max(found.largest_share, molar * values[n] / conductivities[n]);
  });
  const std::vector<double> all =
      mesh.comm().max(std::vector{-found.least, found.most[0], found.most[1], found.largest_share});
  return {-all[0], {all[1], all[2]}, all[3]};
}

/// The fastest of the ions that are plentiful everywhere, or -1.
int choose_eliminated(const IonSpec& ions, const std::vector<Extremes>& extremes) {
  const auto charge = [&](int n) { return std::abs(ions.species[n].valence) * extremes[n].least; };
  double most = 0;
  for (int n = 0; n < count(extremes); ++n) most = std::max(most, charge(n));
  int best = -1;
  for (int n = 0; n < count(extremes); ++n)
    if (charge(n) > 0.1 * most &&
        (best < 0 || ions.species[n].diffusivity > ions.species[best].diffusivity))
      best = n;
  return best;
}

/// The least, over all places, of the ions' mean diffusivity Σ D z² c / Σ z² c.
double least_mean_diffusivity(const IonSpec& ions, const Mesh& mesh,
                              const std::vector<float>& conductivities) {
  const std::vector<float> strengths = initial_sums(ions, mesh, [&](const Species& species) {
    return molar_conductivity(ions, species) / species.diffusivity;
  });
  double least = HUGE_VAL;
  mesh.unknowns.for_each_owned([&](int n) {
    if (mesh.region[n] >= 0) least = std::min<double>(least, conductivities[n] / strengths[n]);
  });
  return mesh.comm().min(least);
}

/// Drift is explicit, and through the potential it speeds up a plentiful ion by as much as the
/// eliminated one is faster than the mean. The implicit part must be that fast too, or short waves
/// would grow. Species that are nearly alike share a value, and so a multigrid.
void choose_implicit_diffusivities(const IonSpec& ions, const std::vector<Extremes>& extremes,
                                   double mean, IonPlan& plan) {
  const double eliminated = ions.species[plan.eliminated].diffusivity;
  std::vector<double*> by_size;
  for (int n = 0; n < count(ions.species); ++n) {
    const double own = ions.species[n].diffusivity;
    const bool is_dragged = extremes[n].largest_share * (eliminated / own - 1) > 0.03;
    plan.species[n].implicit_diffusivity =
        is_dragged ? std::clamp(own * eliminated / mean, own, eliminated) : own;
    if (n != plan.eliminated) by_size.push_back(&plan.species[n].implicit_diffusivity);
  }
  std::sort(by_size.begin(), by_size.end(), [](double* a, double* b) { return *a > *b; });
  for (int n = 1; n < count(by_size); ++n)
    if (1.6 * *by_size[n] > *by_size[n - 1]) *by_size[n] = *by_size[n - 1];
}

Conductivity typical_conductivity(const Mesh& mesh, const std::vector<float>& conductivities) {
  std::vector<double> sums(4);
  mesh.unknowns.for_each_owned([&](int n) {
    if (mesh.region[n] < 0) return;
    const int side = mesh.region[n] > 0 ? 0 : 2;
    sums[side] += 1;
    sums[side + 1] += 1 / conductivities[n];
  });
  sums = mesh.comm().sum(sums);
  return {sums[0] > 0 ? sums[0] / sums[1] : 1, sums[2] > 0 ? sums[2] / sums[3] : 1};
}

std::array<double, 2> find_depths(const Element& element, const Mesh& mesh) {
  const double both = element.resistance;
  if (mesh.is_lumped(element.a)) return {0, both};
  if (mesh.is_lumped(element.b)) return {both, 0};
  if (element.axis >= 0) return {both / 2, both / 2};
  const double depth = dot(element.center - mesh.center(element.a), element.direction());
  return {depth, -depth};
}

}  // namespace

std::vector<double> initial_concentrations(const Species& species, const Mesh& mesh) {
  const bool varies =
      species.intracellular.varies_in_space() || species.extracellular.varies_in_space();
  const double inside = varies ? 0 : species.initial({}, 1),
               outside = varies ? 0 : species.initial({}, 0);
  std::vector<double> values(mesh.unknowns.size());
  for_each_on_host(count(values), [&](int n) {
    if (mesh.region[n] < 0) return;
    values[n] = varies               ? species.initial(mesh.center(n), mesh.cell_number(n))
                : mesh.region[n] > 0 ? inside
                                     : outside;
  });
  return values;
}

std::vector<float> initial_conductivities(const IonSpec& ions, const Mesh& mesh) {
  return initial_sums(ions, mesh,
                      [&](const Species& species) { return molar_conductivity(ions, species); });
}

IonPlan plan_ions(const IonSpec& ions, const Materials& materials, const Mesh& mesh) {
  const std::vector<float> conductivities = initial_conductivities(ions, mesh);
  IonPlan plan;
  std::vector<Extremes> extremes;
  for (const Species& species : ions.species) {
    const Extremes& found =
        extremes.emplace_back(find_extremes(ions, species, mesh, conductivities));
    const auto [lower, higher] = std::minmax(found.most[0], found.most[1]);
    plan.species.push_back({0,
                            lower > 0    ? lower
                            : higher > 0 ? higher
                                         : 1,
                            found.least <= 1e-3 * lower});
  }
  plan.eliminated = choose_eliminated(ions, extremes);
  if (plan.eliminated < 0)
    ions.origin.refuse(
        "every ion is missing from some place; give one that is present everywhere, such as Cl");
  choose_implicit_diffusivities(ions, extremes, least_mean_diffusivity(ions, mesh, conductivities),
                                plan);
  plan.slivers = Slivers(mesh);
  plan.typical = typical_conductivity(mesh, conductivities);

  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& element = mesh.elements[n];
    const auto [of_a, of_b] = find_depths(element, mesh);
    const double sigma_a = conductivities[element.a], sigma_b = conductivities[element.b];
    plan.resistances.push_back(of_a / sigma_a + of_b / sigma_b);
    plan.depths.push_back({static_cast<float>(of_a), static_cast<float>(of_b)});
    const double length = (sigma_a + sigma_b) / 2 / materials.of(n).conductance + of_a + of_b;
    plan.junction_links.push_back(static_cast<float>(
        mesh.is_gap(n) ? element.area / std::max(length, 0.01 * mesh.grid.finest_spacing()) : 0));
  }
  return plan;
}

std::vector<IonTerminal> find_ion_terminals(const Terminals& terminals, const Mesh& mesh) {
  std::vector<IonTerminal> all;
  for (const TerminalGroup& group : terminals.groups) {
    const BoundaryCondition& condition = group.condition;
    const std::vector<SideFace> faces =
        group.side >= 0 ? mesh.side_faces(group.side) : std::vector<SideFace>();
    for (int n = 0; n < count(group.terminals); ++n) {
      const Terminal& terminal = group.terminals[n];
      all.push_back({terminal.unknown, condition.ion ? condition.ion->index : -1,
                     std::max(group.side, 0) / 2,
                     condition.kind == BoundaryCondition::Kind::potential,
                     group.side >= 0 ? side_conductance(mesh, {}, group.side, faces[n])
                                     : static_cast<float>(terminal.weight),
                     terminal.point});
    }
  }
  return all;
}

}  // namespace voxemi
