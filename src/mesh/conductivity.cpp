#include "mesh/conductivity.hpp"

#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

bool lists_cell(const Selection& selection, std::int64_t cell) {
  return !selection.cells || std::find(selection.cells->begin(), selection.cells->end(), cell) !=
                                 selection.cells->end();
}

bool holds_at(const Selection& selection, std::int64_t cell, const Vec3& at) {
  return lists_cell(selection, cell) &&
         (!selection.where || (*selection.where)(at, 0, static_cast<double>(cell)) != 0);
}

Vec3 conductivity_at_point(const Conductivity& conductivity, std::int64_t cell, const Vec3& at) {
  for (auto region = conductivity.regions.rbegin(); region != conductivity.regions.rend();
       ++region) {
    if (!holds_at(region->selection, cell, at)) continue;
    Vec3 values;
    for (int axis = 0; axis < 3; ++axis)
      values[axis] =
          axis < count(region->values)
              ? conductivity.factor * region->values[axis](at, 0, static_cast<double>(cell))
              : values[0];
    return values;
  }
  return conductivity.of(cell == 0 ? 0 : 1) * Vec3{1, 1, 1};
}

}  // namespace

Vec3 conductivity_in(const Conductivity& conductivity, const Mesh& mesh, int region,
                     const Index3& voxel) {
  const std::int64_t cell = mesh.cell_numbers[region];
  const auto at = [&](const Vec3& inner) {
    return conductivity_at_point(conductivity, cell, mesh.grid.point(to_vec(voxel) + inner));
  };
  const Vec3 middle = at({0.5, 0.5, 0.5});
  const auto varies = [&](const ConductivityRegion& r) {
    return lists_cell(r.selection, cell) &&
           (r.selection.where || std::any_of(r.values.begin(), r.values.end(),
                                             [](const Formula& f) { return f.uses("xyz"); }));
  };
  if (std::none_of(conductivity.regions.begin(), conductivity.regions.end(), varies)) return middle;
  // The value at the centre serves, unless one just inside a corner differs from it by over 5%.
  bool jumps = false;
  for_each_index({}, {2, 2, mesh.grid.dimension - 1}, [&](const Index3& corner) {
    jumps = jumps || norm(at(0.998 * to_vec(corner) + Vec3{0.001, 0.001, 0.001}) - middle) >
                         0.05 * norm(middle);
  });
  if (!jumps) return middle;

  // Along each axis the samples conduct in series, and those lines in parallel.
  constexpr int n = 6;
  std::array<std::array<std::array<double, n>, n>, 3> resistances{};
  for_each_index({}, {n, n, n}, [&](const Index3& sample) {
    const Vec3 values = at((1.0 / n) * (to_vec(sample) + Vec3{0.5, 0.5, 0.5}));
    for (int axis = 0; axis < 3; ++axis)
      resistances[axis][sample[(axis + 1) % 3]][sample[(axis + 2) % 3]] += 1 / values[axis];
  });
  Vec3 mean;
  for_each_index({}, {3, n, n}, [&](const Index3& line) {
    mean[line[0]] += 1 / (n * resistances[line[0]][line[1]][line[2]]);
  });
  return mean;
}

void check_conductivity_regions(const Conductivity& conductivity, const Mesh& mesh) {
  for (const ConductivityRegion& region : conductivity.regions) {
    const Selection& selection = region.selection;
    for (const std::int64_t cell : selection.cells.value_or(std::vector<std::int64_t>()))
      if (mesh.region_numbered(cell) < 0)
        selection.origin.refuse(
            fmt::format("`cells` names cell {}, which does not exist; the bath is 0, and the cells "
                        "have numbers up to {}",
                        cell, mesh.cell_numbers.back()));
    bool picks = false;
    mesh.unknowns.for_each_owned([&](int unknown) {
      picks = picks ||
              (mesh.region[unknown] >= 0 &&
               holds_at(selection, mesh.cell_numbers[mesh.region[unknown]], mesh.center(unknown)));
    });
    if (!mesh.comm().any(picks))
      selection.origin.refuse(
          "this selection picks no voxel; check `cells` and `where` against the box that `voxemi "
          "check` prints without it");
  }
  // Evaluating the formulas everywhere refuses a value that is not allowed, before anything is
  // written.
  for_each_on_host(conductivity.regions.empty() ? 0 : mesh.unknowns.size(), [&](int unknown) {
    if (mesh.region[unknown] >= 0) conductivity_at(conductivity, mesh, unknown);
  });
}

}  // namespace voxemi
