#include "problem/probe_sites.hpp"
#include "platform/format.hpp"
#include "solver/small_system.hpp"

#include <limits>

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

std::vector<Neighbour> neighbours_in_region(const Probe& probe, const Mesh& mesh,
                                            const PointLocator& locator) {
  const Vec3& point = probe.at;
  const Unknowns& unknowns = mesh.unknowns;
  const Index3 home = unknowns.local(mesh.grid.voxel_at(point));
  const auto region = unknowns.comm().max<std::int64_t>(
      unknowns.owns(home) ? mesh.region[locator.unknown_at(mesh, unknowns.index(home), point)]
                          : no_region);
  const bool is_insulated =
      unknowns.comm().any(unknowns.owns(home) && mesh.region[unknowns.index(home)] == insulated);
  if (region < 0)
    probe.origin.refuse(fmt::format("probe \"{}\" is in a voxel of {}; move it", probe.name,
                                    is_insulated ? "an insulator" : "an electrode"));
  std::vector<Neighbour> found;
  for_each_index(
      {home[0] - 2, home[1] - 2, home[2] - 2}, {home[0] + 3, home[1] + 3, home[2] + 3},
      [&](const Index3& at) {
        const int unknown =
            unknowns.owns(at) ? mesh.unknown_in(unknowns.index(at), static_cast<int>(region)) : -1;
        if (unknown < 0) return;
        Vec3 offset = to_vec(mesh.voxel(unknown));
        for (int axis = 0; axis < 3; ++axis)
          offset[axis] -= mesh.grid.steps_from_center(axis, point[axis]);
        found.push_back({unknown, offset});
      });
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
ProbeSite interpolate(const Probe& probe, const Mesh& mesh, const PointLocator& locator) {
  const Communicator& comm = mesh.comm();
  const std::vector<Neighbour> neighbours = neighbours_in_region(probe, mesh, locator);
  ProbeSite site;
  double total = 0;
  for (const Neighbour& near : neighbours)
    if (const double weight = tent(near.offset, 1); weight > 0) {
      site.emplace_back(near.unknown, weight);
      total += weight;
    }
  return comm.sum(total) > 1 - 1e-12 ? site : fit_plane(neighbours, comm);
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
                        const PointLocator& locator) {
  PlacedProbe placed{probe.name, field, {}, probe.at};
  if (!field.surface) {
    // A probe of u reads the bulk around a cable or a cleft, and one of a species reads inside it.
    if (field.source != Field::from_solver) placed.site = lumped_at(probe, mesh, locator);
    if (!mesh.comm().any(!placed.site.empty())) placed.site = interpolate(probe, mesh, locator);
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
