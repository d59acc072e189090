#include "problem/sealed_parts.hpp"

#include "mesh/components.hpp"
#include "mesh/containers.hpp"
#include "platform/format.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

/// The part that each component is in, named by its first: elements join components into parts.
std::vector<int> parts_of(const Components& components, const Mesh& mesh) {
  std::set<std::pair<int, int>> joined;
  for (const Element& element : mesh.elements)
    joined.emplace(components.of_unknown[element.a], components.of_unknown[element.b]);
  Unions unions(count(components.all));
  for (const auto& [a, b] : union_over_ranks(joined, mesh.comm())) unions.join(a, b);
  std::vector<int> parts(components.all.size());
  for (int n = 0; n < count(parts); ++n) parts[n] = unions.find(n);
  return parts;
}

}  // namespace

void check_sealed_parts(const Terminals& terminals, const Case& c, const Mesh& mesh) {
  const auto is_held = [](const TerminalGroup& group) {
    return group.condition.kind == BoundaryCondition::Kind::potential;
  };
  if ((c.geometry.insulators.empty() && !c.geometry.mesh) || c.exact ||
      std::all_of(terminals.groups.begin(), terminals.groups.end(), is_held))
    return;
  const Components components = find_components(mesh);
  const std::vector<int> parts = parts_of(components, mesh);
  if (std::all_of(parts.begin(), parts.end(), [](int part) { return part == 0; })) return;

  const int moments = terminals.vary() ? 16 : 1;
  for (int moment = 0; moment < moments; ++moment) {
    const double t = c.time.start + (c.time.end - c.time.start) * moment / moments;
    // For each part: its net current, the sum of its currents' sizes, and its held terminals.
    std::vector<double> sums(3 * parts.size());
    for (const TerminalGroup& group : terminals.groups)
      for (const Terminal& terminal : group.terminals) {
        double* own = &sums[3 * parts[components.of_unknown[terminal.unknown]]];
        if (is_held(group)) {
          ++own[2];
        } else if (const std::optional<Formula>& value = group.condition.value) {
          const double current =
              terminal.weight * (*value)(terminal.point, t, mesh.cell_number(terminal.unknown));
          own[0] += current, own[1] += std::abs(current);
        }
      }
    sums = mesh.comm().sum(sums);
    for (int part = 0; part < count(parts); ++part)
      if (sums[3 * part + 2] == 0 && std::abs(sums[3 * part]) > 0.01 * sums[3 * part + 1])
        (c.geometry.mesh ? c.geometry.mesh->origin : c.geometry.insulators.front().origin)
            .refuse(fmt::format(
                "the part of the geometry around {} is sealed off from every held potential, and "
                "gets "
                "a net current at t = {:g}; hold a potential in that part, or open a way out of it",
                c.describe_point(
                    mesh.grid.center(mesh.grid.voxel_numbered(components.all[part].first_voxel))),
                t));
  }
}

}  // namespace voxemi
