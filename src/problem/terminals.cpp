#include "problem/terminals.hpp"

#include <algorithm>
#include <map>

#include "mesh/build_network.hpp"
#include "platform/format.hpp"
#include "problem/sealed_parts.hpp"

namespace voxemi {
namespace {

TerminalGroup side_group(const Case& c, const Mesh& mesh, int side,
                         const BoundaryCondition& condition) {
  TerminalGroup group{condition, side, -1, 0, {}};
  for (const SideFace& face : mesh.side_faces(side)) {
    const bool held = condition.kind == BoundaryCondition::Kind::potential;
    group.terminals.push_back(
        {face.unknown, held ? side_conductance(mesh, c.conductivity, side, face) : face.area,
         face.center});
    if (condition.value) (*condition.value)(face.center, c.time.start);
  }
  return group;
}

/// One group, or for the exact solution's potential one for each region that the electrode touches.
std::vector<TerminalGroup> electrode_groups(const Case& c, const Mesh& mesh, int number) {
  const Electrode& electrode = c.electrodes[number];
  const BoundaryCondition& condition = electrode.condition;
  std::map<int, TerminalGroup> by_region{{0, {condition, -1, number, 0, {}}}};
  double total = 0;
  for (const ElectrodeLink& link : mesh.electrode_links)
    if (link.electrode == number) total += link.size;
  total = mesh.comm().sum(total);
  if (total == 0)
    electrode.shape.origin.refuse(
        "this electrode touches nothing: it is outside the box, or inside another; move it, or "
        "remove it");
  for (const ElectrodeLink& link : mesh.electrode_links) {
    if (link.electrode != number) continue;
    const int region = condition.value ? 0 : mesh.region[link.unknown];
    const double weight = condition.kind == BoundaryCondition::Kind::potential
                              ? electrode_conductance(mesh, c.conductivity, link)
                              : c.units.current_factor() * link.size / total;
    by_region.try_emplace(region, TerminalGroup{condition, -1, number, region, {}})
        .first->second.terminals.push_back({link.unknown, weight, link.point});
    if (condition.value)
      (*condition.value)(link.point, c.time.start, mesh.cell_number(link.unknown));
  }
  std::vector<TerminalGroup> groups;
  groups.reserve(by_region.size());
  for (auto& entry : by_region) groups.push_back(std::move(entry.second));
  return groups;
}

/// The net current at time t, and how much of it the midpoint rule may have made up: a few times
/// its distance from values taken across each face.
std::vector<double> net_and_doubt(const Case& c, const Mesh& mesh, const Terminals& all,
                                  const ExactSolution* exact, double t) {
  double net = 0, doubt = 0;
  for (const TerminalGroup& group : all.groups) {
    const Vec3 amplitudes =
        group.condition.value || exact == nullptr ? Vec3{} : exact->amplitudes(0, t);
    for (const Terminal& terminal : group.terminals) {
      const auto value = [&](const Vec3& at) {
        return group.condition.value
                   ? (*group.condition.value)(at, t, mesh.cell_number(terminal.unknown))
                   : dot(amplitudes, group.exact_shapes(*exact, c.conductivity, at));
      };
      const double middle = value(terminal.point);
      double bend = 0;
      for (int axis = 0; axis < mesh.grid.dimension; ++axis) {
        if (group.side >= 0 && axis == group.side / 2) continue;
        const Vec3 to_edge = along(axis, 0.499 * mesh.grid.spacing[axis]);
        bend += std::abs(value(terminal.point + to_edge) + value(terminal.point - to_edge) -
                         2 * middle);
      }
      net += terminal.weight * middle;
      doubt += terminal.weight * (bend / 2 + 1e-9 * std::abs(middle));
    }
  }
  return mesh.comm().sum(std::vector{net, doubt});
}

/// Looks at the start, and for drives that vary at as many later times as is cheap.
double check_net_current(const Case& c, const Mesh& mesh, const Terminals& all,
                         const ExactSolution* exact) {
  std::int64_t terminals = 0;
  for (const TerminalGroup& group : all.groups) terminals += count(group.terminals);
  const double span = c.time.end - c.time.start;
  const double affordable =
      std::max(16.0, 1e6 / static_cast<double>(mesh.comm().max(terminals) + 1));
  const int later =
      all.vary() ? static_cast<int>(std::ceil(std::min({span / c.time.step, affordable, 1e4}))) : 0;

  double tolerated = 0, worst = 0, worst_time = 0;
  for (int n = 0; n <= later; ++n) {
    const double t = n == 0 ? c.time.start : c.time.start + span * n / later;
    const std::vector<double> sums = net_and_doubt(c, mesh, all, exact, t);
    tolerated = std::max(tolerated, sums[1]);
    if (std::abs(sums[0]) <= std::abs(worst)) continue;
    worst = sums[0];
    worst_time = t;
  }
  if (std::abs(worst) > tolerated) all.refuse_net_current(worst, worst_time, c.units);
  return tolerated;
}

/// Whether a condition gives what the exact solution needs on some faces of a side.
bool fits(const TerminalGroup& group, const std::vector<SideFace>& faces,
          const ExactSolution& exact, const Case& c, const Mesh& mesh) {
  if (!group.condition.value) return true;
  const Vec3 inward =
      along(group.side / 2, -outward(group.side) * mesh.grid.spacing[group.side / 2] / 2);
  double gap = 0, scale = 0;
  for (const double part : {0.0, 0.382, 1.0}) {
    const double t = c.time.start + part * (c.time.end - c.time.start);
    std::map<int, Vec3> amplitudes;
    for (const SideFace& face : faces) {
      const int region = mesh.region[face.unknown];
      if (amplitudes.count(region) == 0) amplitudes[region] = exact.amplitudes(region, t);
      const auto wanted = [&](const Vec3& at) {
        return dot(amplitudes[region], group.exact_shapes(exact, c.conductivity, at));
      };
      gap = std::max(gap, std::abs((*group.condition.value)(face.center, t) - wanted(face.center)));
      scale =
          std::max({scale, std::abs(wanted(face.center)), std::abs(wanted(face.center + inward))});
    }
  }
  return mesh.comm().max(gap) <= 1e-6 * mesh.comm().max(scale);
}

/// Refuses a side that is closed, or has a formula, where the exact solution needs other values.
void check_boundary_fits(const ExactSolution& exact, const Case& c, const Mesh& mesh) {
  const BoundaryCondition sealed{BoundaryCondition::Kind::current, Formula(0), {}};
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side) {
    if (!fits({sealed, side}, mesh.side_faces(side, false), exact, c, mesh))
      refuse_assumption(c,
                        fmt::format("a current through {}, where the box cuts a cell and seals it",
                                    side_name(side)));
    if (!fits({c.boundary[side].value_or(sealed), side}, mesh.side_faces(side), exact, c, mesh))
      refuse_assumption(
          c, fmt::format(R"(its own values on the boundary, as in {} = {{ potential = "exact" }})",
                         side_name(side)));
  }
}

}  // namespace

Terminals find_terminals(const Case& c, const Mesh& mesh, const ExactSolution* exact) {
  if (exact != nullptr) check_boundary_fits(*exact, c, mesh);
  Terminals all;
  for (int side = 0; side < 6; ++side) {
    const std::optional<BoundaryCondition>& condition = c.boundary[side];
    if (!condition) continue;
    TerminalGroup group = side_group(c, mesh, side, *condition);
    if (!mesh.comm().any(!group.terminals.empty())) continue;
    all.floating = all.floating && condition->kind == BoundaryCondition::Kind::current;
    all.groups.push_back(std::move(group));
  }
  for (int number = 0; number < count(c.electrodes); ++number) {
    for (TerminalGroup& group : electrode_groups(c, mesh, number))
      all.groups.push_back(std::move(group));
    all.floating =
        all.floating && c.electrodes[number].condition.kind == BoundaryCondition::Kind::current;
  }
  // A manufactured solution balances its boundary currents with sources in the volume.
  const bool has_sources = c.exact && std::holds_alternative<ManufacturedSpec>(c.exact->solution);
  if (all.floating)
    all.tolerated_net_current = has_sources ? HUGE_VAL : check_net_current(c, mesh, all, exact);
  check_sealed_parts(all, c, mesh);
  return all;
}

}  // namespace voxemi
