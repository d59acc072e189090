#include "geometry/audit/survey.hpp"

#include "geometry/audit/solid_survey.hpp"
#include "geometry/lattice/lattice.hpp"
#include "mesh/containers.hpp"
#include "platform/host_loop.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

using Relations = SolidSurvey::Relations;

Relations of_all_ranks(const std::vector<Relations>& parts, const Communicator& comm) {
  struct Overlap {
    int one, other;
    double depth;
  };
  Relations all;
  std::vector<Overlap> overlaps;
  for (const Relations& part : parts) {
    all.close.insert(part.close.begin(), part.close.end());
    for (const auto& [pair, depth] : part.depths)
      overlaps.push_back({pair.first, pair.second, depth});
  }
  all.close = union_over_ranks(all.close, comm);
  for (const auto& [one, other, depth] : comm.gather(overlaps))
    all.depths[{one, other}] = std::max(all.depths[{one, other}], depth);
  return all;
}

/// A cell's pieces are the groups of its solids that touch. Only the grid can tell those of a cell
/// that something else cuts into, or of a surface; and of a neuron it tells everything.
void find_pieces(const std::vector<Solid>& solids, const Relations& relations, double thickness,
                 SourceFacts& facts) {
  Unions groups(count(solids));
  std::set<int> unknown;
  for (const auto& [pair, depth] : relations.depths) {
    const Solid &one = solids[pair.first], &other = solids[pair.second];
    if (one.region != other.region) {
      if (depth > 1e3 * thickness || pair.first == 0 || one.primitives.front().walls)
        unknown.insert(other.region);
      continue;
    }
    groups.join(pair.first, pair.second);
    for (const Solid* solid : {&one, &other})
      for (const Primitive& primitive : solid->primitives)
        if (primitive.is_round() && depth > 2 * thickness)
          facts.spacing_for_joints =
              std::min(facts.spacing_for_joints, std::sqrt(depth * primitive.radius));
  }
  for (SourceFacts::Cell& cell : facts.cells) cell.pieces = 0;
  for (int n = 0; n < count(solids); ++n) {
    if (solids[n].region <= 0) continue;
    if (groups.find(n) == n) ++facts.cells[solids[n].region].pieces;
    if (solids[n].outside || solids[n].primitives.front().walls) unknown.insert(solids[n].region);
  }
  for (const int region : unknown)
    if (region > 0) facts.cells[region].pieces = -1;
}

/// The offsets from a cell of a lattice to those that can share a face with it.
std::vector<Index3> neighbour_offsets(const Lattice& lattice, int dimension) {
  std::vector<Index3> offsets;
  for_each_index({-1, -1, 2 - dimension}, {2, 2, dimension - 1}, [&](const Index3& step) {
    const int rows = std::abs(step[1]) + std::abs(step[2]);
    if (rows + std::abs(step[0]) == 1 || (rows == 1 && lattice.stagger > 0))
      offsets.push_back(step);
  });
  return offsets;
}

/// Measures one cell of a lattice as region 1. Its neighbour at offset n, if there is one, is
/// region 2 + n.
Tally survey_lattice_cell(const Index3& cell, const std::vector<std::optional<Index3>>& neighbours,
                          const Bodies& bodies, const GeometrySpec& geometry) {
  std::vector<Solid> cells = cell_solids(*geometry.lattice, cell, geometry.dimension, 1);
  const int last_own = count(bodies.electrodes) + count(cells);
  for (int n = 0; n < count(neighbours); ++n)
    if (const std::optional<Index3>& neighbour = neighbours[n])
      for (Solid& solid : cell_solids(*geometry.lattice, *neighbour, geometry.dimension, 2 + n))
        cells.push_back(std::move(solid));
  const SolidSurvey survey(listed(bodies.insulators, listed(cells, listed(bodies.electrodes))),
                           geometry);
  Tally tally;
  Relations unused;
  for (int solid = 0; solid <= last_own; ++solid)
    for (int batch = 0; batch < survey.batches(solid); ++batch)
      survey.measure(solid, batch, tally, unused);
  return tally;
}

}  // namespace

ShapeSurvey survey_shapes(const Bodies& bodies, const GeometrySpec& geometry, const Mesh& mesh) {
  const Communicator& comm = mesh.comm();
  const SolidSurvey survey(
      listed(bodies.insulators, listed(bodies.cells, listed(bodies.electrodes))), geometry);
  std::vector<std::pair<int, int>> batches;
  for (int solid = 0, number = 0; solid < count(survey.solids()); ++solid)
    for (int batch = 0; batch < survey.batches(solid); ++batch)
      if (number++ % comm.size() == comm.rank()) batches.emplace_back(solid, batch);
  std::vector<Tally> tallies(host_chunks(count(batches)));
  std::vector<Relations> parts(tallies.size());
  for_chunks_on_host(count(batches), [&](int begin, int end, int chunk) {
    for (int n = begin; n < end; ++n)
      survey.measure(batches[n].first, batches[n].second, tallies[chunk], parts[chunk]);
  });

  ShapeSurvey result{{std::vector<SourceFacts::Cell>(mesh.cell_numbers.size())}};
  add_up(tallies, comm, result.facts);
  const Relations relations = of_all_ranks(parts, comm);
  find_pieces(survey.solids(), relations, coincidence(geometry), result.facts);
  for (int n = 0; n < count(geometry.shapes); ++n)
    for (const Shape* leaf : geometry.shapes[n].leaves())
      if (leaf->morphology) result.facts.cells[n + 1] = {NAN, NAN, -1};
  result.has_near_miss =
      std::any_of(relations.close.begin(), relations.close.end(),
                  [&](const auto& pair) { return !relations.depths.count(pair); });
  return result;
}

// Cells that have the same neighbours and sides of the box around them are measured once.
SourceFacts survey_lattice(const Bodies& bodies, const GeometrySpec& geometry, const Mesh& mesh) {
  const Lattice& lattice = geometry.lattice.value();
  const std::vector<Index3> offsets = neighbour_offsets(lattice, geometry.dimension);
  const Vec3 reach = 0.501 * lattice.pitch();
  SourceFacts facts{std::vector<SourceFacts::Cell>(mesh.cell_numbers.size())};
  std::map<std::int64_t, Tally> known;
  std::vector<std::optional<Index3>> neighbours(offsets.size());
  for (int region = 1; region <= mesh.cells(); ++region) {
    const Index3 cell = lattice.cell_numbered(mesh.cell_numbers[region]);
    std::int64_t kind = (cell[1] + cell[2]) % 2;
    for (int axis = 0; axis < 3; ++axis)
      kind = 4 * kind + (cell[axis] == 0 ? 1 : 0) + (cell[axis] + 1 == lattice.cells[axis] ? 2 : 0);
    for (int n = 0; n < count(offsets); ++n) {
      const Index3 next{cell[0] + offsets[n][0], cell[1] + offsets[n][1], cell[2] + offsets[n][2]};
      const bool exists =
          is_within(next, {}, lattice.cells) && mesh.region_numbered(lattice.number(next)) > 0;
      neighbours[n] = exists ? std::optional(next) : std::nullopt;
      kind = 2 * kind + (exists ? 1 : 0);
    }
    const Vec3 center = lattice.center(cell);
    Bodies near;
    for (const auto list : {&Bodies::electrodes, &Bodies::insulators})
      for (const Solid& solid : bodies.*list)
        if (solid.may_meet(center - reach, center + reach))
          (near.*list).push_back(solid), kind = -1;
    if (kind < 0 || known.count(kind) == 0)
      known[kind] = survey_lattice_cell(cell, neighbours, near, geometry);
    for (const auto& [pair, sums] : known[kind].sums) {
      if (pair == std::pair{1, 0})
        facts.cells[region] = {sums.volume, sums.area, near.electrodes.empty() ? 1 : -1};
      if (pair.first != 1 || pair.second == 0) continue;
      const Index3 next = neighbours[pair.second - 2].value();
      if (const int other = mesh.region_numbered(lattice.number(next)); other > region)
        facts.contacts[{region, other}] = {
            sums.area, (sums.area / 2) * (center + lattice.center(next)), sums.area_vector};
    }
  }
  return facts;
}

WallSurvey::WallSurvey(const Bodies& bodies, const GeometrySpec& geometry)
    : geometry_(geometry), lifeless_(bodies.lifeless()) {}

void WallSurvey::add_area(Corners wall, int behind, int ahead, Tally& tally) const {
  const Vec3 area = area_vector(wall);
  if (norm(area) == 0) return;
  const auto [lower, upper] = bounds_of(wall);
  const double thickness = coincidence(geometry_);
  // A wall in a side of the box is no membrane, unless the far bath lies beyond.
  for (int side = 0; side < 2 * geometry_.dimension; ++side)
    if (const int axis = side / 2;
        geometry_.far_on(side) == 0 &&
        (side % 2 == 0 ? upper[axis] - geometry_.lower[axis]
                       : geometry_.upper[axis] - lower[axis]) < thickness)
      return;
  const Vec3 margin = thickness * Vec3{1, 1, 1};
  if (std::none_of(lifeless_.begin(), lifeless_.end(),
                   [&, from = lower, to = upper](const Solid* s) {
                     return s->may_meet(from - margin, to + margin);
                   }))
    return tally.add_area(behind, ahead, norm(area), 0.5 * (lower + upper), unit(area));
  Quadrature quadrature(geometry_.dimension, thickness);
  quadrature.on_part = [&](const ChartPart& part, const Quadrature::Near& near) {
    for (const Solid* solid : near)
      for (const auto& [region, sign] : {std::pair{behind, -1.0}, {ahead, 1.0}})
        if ((region == 0 || solid->region != insulated) &&
            solid->contains(part.at + (sign * thickness) * part.normal))
          return;
    tally.add_area(behind, ahead, part.area, part.at, part.normal);
  };
  quadrature.integrate(chart_of(wall), lifeless_, nullptr);
}

SourceFacts survey_mesh(const TriangleWalls& walls, const Bodies& bodies,
                        const GeometrySpec& geometry, const Mesh& mesh) {
  const WallSurvey survey(bodies, geometry);
  const Vec3 apex = 0.5 * (geometry.lower + geometry.upper);
  std::vector<Tally> tallies(host_chunks(walls.size()));
  for_chunks_on_host(walls.size(), [&](int begin, int end, int chunk) {
    for (int n = begin; n < end; ++n) {
      if (n % mesh.comm().size() != mesh.comm().rank()) continue;
      const Wall wall = walls.wall(n);
      const int behind = walls.regions[wall.behind], ahead = walls.regions[wall.ahead];
      const double cone =
          dot(wall.points[0] - apex, area_vector(wall.corners())) / geometry.dimension;
      tallies[chunk].add_volume(behind, cone);
      tallies[chunk].add_volume(ahead, -cone);
      survey.add_area(wall.corners(), behind, ahead, tallies[chunk]);
    }
  });
  SourceFacts facts{std::vector<SourceFacts::Cell>(mesh.cell_numbers.size())};
  add_up(tallies, mesh.comm(), facts);
  count_pieces(walls.regions, facts);
  return facts;
}

void count_pieces(const std::vector<int>& regions, SourceFacts& facts) {
  for (SourceFacts::Cell& cell : facts.cells) cell.pieces = 0;
  for (const int region : regions)
    if (region > 0) ++facts.cells[region].pieces;
}

}  // namespace voxemi
