#include "problem/probe_sites.hpp"

#include <limits>

#include "platform/format.hpp"
#include "platform/unions.hpp"
#include "solver/small_system.hpp"

namespace voxemi {
namespace {

/// The element of a surface that is nearest to a probe, on the rank that owns it, and else -1.
int nearest_element(const Probe& probe, Surface surface, const Mesh& mesh) {
  double least = HUGE_VAL;
  int nearest = -1;
  for (int n = mesh.first(surface); n < mesh.end(surface); ++n) {
    const double distance = norm(mesh.element(surface, n).center - probe.at);
    if (!mesh.element(surface, n).owned || distance >= least) continue;
    least = distance;
    nearest = n;
  }
  const Communicator& comm = mesh.comm();
  const double least_anywhere = comm.min(least);
  if (std::isinf(least_anywhere))
    probe.origin.refuse(
        fmt::format("probe \"{}\" reads a {}, and the geometry has none; change its quantity",
                    probe.name, surface == Surface::gap ? "gap junction" : name_of(surface)));
  const std::int64_t key = least == least_anywhere ? mesh.element(surface, nearest).key
                                                   : std::numeric_limits<std::int64_t>::max();
  return comm.min(key) == key ? nearest : -1;
}

/// An unknown near a probe, with its offset in voxels.
struct Neighbour {
  int unknown;
  Vec3 offset;
};

/// The piece that a probe reads.
struct Home {
  Index3 voxel{};
  int region = no_region;
  /// Its place among its voxel's unknowns, or -1 if it has none.
  int ordinal = -1;
};

std::string name_region(int region, const Mesh& mesh) {
  return region == 0 ? "the bath"
                     : fmt::format("the cytoplasm of cell {}", mesh.cell_numbers[region]);
}

/// Looks at the probe's point and just around it, since the point may lie on a surface.
Home find_home(const Probe& probe, const Mesh& mesh, const PointLocator& locator,
               std::vector<std::string>& notes) {
  const Unknowns& unknowns = mesh.unknowns;
  std::vector<Vec3> points{probe.at};
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side)
    points.push_back(probe.at +
                     along(side / 2, 1e-5 * outward(side) * mesh.grid.spacing[side / 2]));
  std::vector<std::int64_t> found(2 * points.size(), std::numeric_limits<int>::min());
  for (int n = 0; n < count(points); ++n)
    if (const Index3 at = unknowns.local(mesh.grid.voxel_at(points[n])); unknowns.owns(at)) {
      const auto [region, unknown] = locator.locate(mesh, unknowns.index(at), points[n]);
      found[2 * n] = region;
      found[2 * n + 1] = unknown < 0 ? -1 : mesh.ordinal_of(unknown);
    }
  found = mesh.comm().max(found);
  Home home;
  int other = no_region;
  for (int n = 0; n < count(points); ++n) {
    const auto region = static_cast<int>(found[2 * n]);
    if (region >= 0 && (home.region < 0 || (found[0] < 0 && region == 0 && home.region > 0)))
      home = {mesh.grid.voxel_at(points[n]), region, static_cast<int>(found[2 * n + 1])};
  }
  for (int n = 0; n < count(points); ++n)
    if (found[2 * n] >= 0 && found[2 * n] != home.region) other = static_cast<int>(found[2 * n]);
  if (home.region < 0)
    probe.origin.refuse(fmt::format("probe \"{}\" is inside {}; move it", probe.name,
                                    found[0] == insulated ? "an insulator" : "an electrode"));
  if (other >= 0) {
    notes.push_back(probe.origin.describe(
        fmt::format("probe \"{}\" lies on a membrane, and reads {}; move it a little to read {}",
                    probe.name, name_region(home.region, mesh), name_region(other, mesh))));
  } else if (home.region > 0 && probe.quantity == "u") {
    notes.push_back(probe.origin.describe(fmt::format("probe \"{}\" reads {}, and not the bath",
                                                      probe.name, name_region(home.region, mesh))));
  }
  return home;
}

/// The unknowns within two voxels of a probe that are connected to its home there. Those beyond a
/// thin wall, or in another limb of the cell, are not.
std::vector<Neighbour> neighbours_of(const Home& home, const Vec3& point, const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  const Index3 middle = unknowns.local(home.voxel),
               lower{middle[0] - 2, middle[1] - 2, middle[2] - 2},
               upper{middle[0] + 3, middle[1] + 3, middle[2] + 3};
  // An unknown's name is the same on every process.
  const auto name_at = [&](const Index3& at, int ordinal) {
    return 125 * ordinal + at[0] - lower[0] + 5 * (at[1] - lower[1] + 5 * (at[2] - lower[2]));
  };
  const auto name = [&](int unknown) {
    return name_at(unknowns.position(unknown), mesh.ordinal_of(unknown));
  };
  std::vector<int> candidates;
  std::vector<std::array<int, 2>> links;
  for_each_index(lower, upper, [&](const Index3& at) {
    if (!unknowns.owns(at)) return;
    const int voxel = unknowns.index(at);
    if (mesh.region[voxel] == home.region) candidates.push_back(voxel);
    for (auto [extra, end] = unknowns.extras_of(voxel); extra < end; ++extra)
      if (mesh.region[extra] == home.region && !mesh.is_lumped(extra)) candidates.push_back(extra);
    const auto link = [&](int a, int b, int axis) {
      if (mesh.region[a] == home.region && mesh.region[b] == home.region &&
          at[axis] + 1 < upper[axis])
        links.push_back({name(a), name(b)});
    };
    for (int axis = 0; axis < mesh.grid.dimension; ++axis)
      if (const int next = voxel + unknowns.box.stride(axis);
          !mesh.is_cut(voxel) && !mesh.is_cut(next))
        link(voxel, next, axis);
    for (auto open = std::partition_point(
             mesh.apertures.begin(), mesh.apertures.end(),
             [&](const Aperture& one) { return unknowns.voxel_of(one.a) < voxel; });
         open != mesh.apertures.end() && unknowns.voxel_of(open->a) == voxel; ++open)
      link(open->a, open->b, open->axis);
  });
  links = mesh.comm().gather(links);
  int names = name_at(middle, std::max(home.ordinal, 0)) + 1;
  for (const auto& [a, b] : links) names = std::max({names, a + 1, b + 1});
  Unions connected(names);
  for (const auto& [a, b] : links) connected.join(a, b);

  std::vector<Neighbour> found;
  for (const int unknown : candidates) {
    // A piece that has its electrode's potential has no unknown, and no links to go by.
    if (home.ordinal >= 0 &&
        (name(unknown) >= names ||
         connected.find(name(unknown)) != connected.find(name_at(middle, home.ordinal))))
      continue;
    Vec3 offset = to_vec(mesh.voxel(unknown));
    for (int axis = 0; axis < 3; ++axis)
      offset[axis] -= mesh.grid.steps_from_center(axis, point[axis]);
    found.push_back({unknown, offset});
  }
  return found;
}

/// The product of tents of this half-width.
double tent(const Vec3& offset, double half_width) {
  double weight = 1;
  for (const double distance : offset) weight *= std::max(0.0, 1 - std::abs(distance) / half_width);
  return weight;
}

/// The value at the probe of a plane fitted to the neighbours by weighted least squares.
ProbeSite fit_plane(const std::vector<Neighbour>& neighbours, const Communicator& comm) {
  constexpr int n = 4;
  const auto basis = [](const Vec3& d) { return std::array{d[0], d[1], d[2], 1.0}; };
  const auto weight = [](const Vec3& d) { return std::pow(tent(d, 2.5), 4); };
  std::vector<double> moments(std::size_t{n} * n);
  for (const Neighbour& near : neighbours)
    for (int i = 0; i < n * n; ++i)
      moments[i] += weight(near.offset) * basis(near.offset)[i / n] * basis(near.offset)[i % n];
  moments = comm.sum(moments);
  // A direction in which the region is one voxel thick gets no slope.
  for (int i = 0; i < n - 1; ++i) moments[i * n + i] += 1e-10 * moments.back();
  UpperRows upper(n);
  for (int i = 0; i < n * n; ++i)
    if (i % n >= i / n) upper[i / n].push_back(moments[i]);
  const std::vector<double> row = solve_small(upper, {0, 0, 0, 1}, 0);

  ProbeSite site;
  for (const Neighbour& near : neighbours)
    site.emplace_back(near.unknown,
                      weight(near.offset) * (dot({row[0], row[1], row[2]}, near.offset) + row[3]));
  return site;
}

/// Trilinear where the voxels around the point are all in its region, and a fit elsewhere.
ProbeSite interpolate(const Probe& probe, const Home& home, const Mesh& mesh) {
  const Communicator& comm = mesh.comm();
  const std::vector<Neighbour> neighbours = neighbours_of(home, probe.at, mesh);
  if (!comm.any(!neighbours.empty()))
    probe.origin.refuse(
        fmt::format("probe \"{}\" is in a crevice beside an electrode; move it", probe.name));
  ProbeSite site;
  double total = 0;
  for (const Neighbour& near : neighbours)
    if (const double weight = tent(near.offset, 1); weight > 0) {
      site.emplace_back(near.unknown, weight);
      total += weight;
    }
  return std::abs(comm.sum(total) - 1) < 1e-12 ? site : fit_plane(neighbours, comm);
}

/// The cable or cleft that a probe's point is inside, if it is this process's.
ProbeSite lumped_at(const Probe& probe, const Mesh& mesh, const PointLocator& locator) {
  const int cable = locator.cable_at(probe.at);
  const bool is_mine = cable >= 0 && mesh.is_lumped(cable) && mesh.unknowns.owns(cable);
  if (mesh.comm().any(is_mine)) return is_mine ? ProbeSite{{cable, 1}} : ProbeSite();
  if (!mesh.comm().any(!mesh.clefts.empty())) return {};
  const int nearest = nearest_element(probe, Surface::cleft, mesh);
  if (nearest < 0) return {};
  const Cleft& cleft = mesh.clefts[nearest];
  const Vec3 offset = probe.at - cleft.contact.center;
  const bool is_inside = std::abs(dot(offset, cleft.contact.direction())) <= 0.501 * cleft.width &&
                         norm(offset) <= 0.501 * norm(mesh.grid.spacing);
  return is_inside ? ProbeSite{{cleft.unknown, 1}} : ProbeSite();
}

}  // namespace

PlacedProbe place_probe(const Probe& probe, const Field& field, const Mesh& mesh,
                        const PointLocator& locator, std::vector<std::string>& notes) {
  PlacedProbe placed{probe.name, field, {}, probe.at};
  if (!field.surface) {
    // A probe of u reads the bulk around a cable or a cleft, and one of a species reads inside it.
    if (field.source != Field::from_solver) placed.site = lumped_at(probe, mesh, locator);
    if (!mesh.comm().any(!placed.site.empty()))
      placed.site = interpolate(probe, find_home(probe, mesh, locator, notes), mesh);
    return placed;
  }
  const int nearest = nearest_element(probe, *field.surface, mesh);
  if (mesh.comm().any(nearest >= 0 && field.covers && !field.covers(nearest)))
    probe.origin.refuse(fmt::format(
        "the membrane nearest to probe \"{}\" has no variable `{}`; move it to one that has",
        probe.name, probe.quantity));
  std::vector<Vec3> center;
  if (nearest >= 0) {
    placed.site = {{field.entry(mesh, nearest), 1}};
    center = {mesh.element(*field.surface, nearest).center};
  }
  placed.point = mesh.comm().gather(center).front();
  return placed;
}

}  // namespace voxemi
