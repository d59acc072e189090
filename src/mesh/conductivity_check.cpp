// The checks of conductivity regions that need the grid.

#include <tuple>

#include "mesh/conductivity.hpp"
#include "mesh/laminate.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// A grain or a thread with fewer voxels across it than the first number gets a note, which asks
/// for the second. At the first, a ball's far field is off by up to 3%.
constexpr double voxels_across_grain = 6, voxels_advised = 8;

/// A place where a conductivity region, or a gap in it, is too fine for the grid.
struct FinePart {
  /// What the spacing must be multiplied by.
  double refinement = 1;
  std::int64_t voxel = 0;
  int region = 0;
  bool is_sheet = false;
  double width = 0;
  Vec3 center;

  /// The finest first. Those that are alike but for rounding go in the order of the grid.
  bool operator<(const FinePart& other) const {
    return std::tuple(std::round(1e3 * std::log(refinement)), voxel, refinement) <
           std::tuple(std::round(1e3 * std::log(other.refinement)), other.voxel, other.refinement);
  }
};

/// The stretch of one medium along an axis.
struct Chord {
  SplitPath path;
  int piece = 0, axis = 0;
};

/// Moves a point to the middle of its medium, and returns the chords through it that edges end on
/// both sides within the width that a grain needs.
std::vector<Chord> short_chords(const ConductivityMap& map, const Grid& grid, Vec3& point) {
  const auto [lower, upper] = inner_corners(grid, {}, to_vec(grid.size));
  std::vector<Chord> chords;
  // A few rounds lead out of a corner of a wide region.
  for (int round = 0; round == 0 || (round < 4 && count(chords) > 1); ++round) {
    chords.clear();
    for (int axis = 0; axis < grid.dimension; ++axis) {
      const double reach =
          0.98 * voxels_across_grain * grid.width(axis, grid.voxel_at(point)[axis]);
      Vec3 start = point, end = point;
      start[axis] = std::max(point[axis] - reach, lower[axis]);
      end[axis] = std::min(point[axis] + reach, upper[axis]);
      const SplitPath path = map.split(start, end);
      int piece = 0;
      while (piece + 1 < path.pieces() && path.at(path.shares[piece + 1])[axis] < point[axis])
        ++piece;
      point = path.middle(piece);
      if (piece > 0 && piece + 1 < path.pieces() && path.length(piece) < reach)
        chords.push_back({path, piece, axis});
    }
  }
  return chords;
}

/// The part around a point, if it is too fine. One that is narrow along one axis alone is a layer
/// parallel to the grid, and exact.
std::optional<FinePart> fine_part_at(const ConductivityMap& map, const Grid& grid, Vec3 point) {
  const std::vector<Chord> chords = short_chords(map, grid, point);
  if (count(chords) < 2) return {};
  const Index3 voxel = grid.voxel_at(point);
  const auto in_voxels = [&](const Chord& chord) {
    return chord.path.length(chord.piece) / grid.width(chord.axis, voxel[chord.axis]);
  };
  const Chord& shortest = *std::min_element(
      chords.begin(), chords.end(),
      [&](const Chord& a, const Chord& b) { return in_voxels(a) < in_voxels(b); });
  const auto& [path, piece, axis] = shortest;
  const double own = map.at(point)[axis], before = map.at(path.middle(piece - 1))[axis],
               after = map.at(path.middle(piece + 1))[axis];
  const auto is_like = [&](double sigma) { return std::abs(own / sigma - 1) < 0.02; };
  if (is_like(before) || is_like(after)) return {};

  FinePart part{in_voxels(shortest) / voxels_advised,
                grid.number(voxel),
                std::max(map.region_at(point), map.region_at(path.middle(piece - 1))),
                true,
                path.length(piece),
                point};
  const Vec3 normal = map.normal(path, piece).value_or(Vec3());
  for (const Chord& chord : chords)
    for (const int edge : {chord.piece, chord.piece + 1})
      if (std::abs(dot(normal, map.normal(chord.path, edge).value_or(normal))) < 0.6)
        part.is_sheet = false;
  if (!part.is_sheet) return part;

  part.width *= std::abs(normal[axis]);
  const double diagonal = voxel_diagonal(grid, voxel);
  if (!is_thin_conductor(part.width, own / std::max(before, after), diagonal)) return {};
  part.refinement = part.width / diagonal;
  return part;
}

std::pair<Vec3, Vec3> voxel_corners(const Mesh& mesh, int unknown) {
  const Vec3 first = to_vec(mesh.voxel(unknown));
  return inner_corners(mesh.grid, first, first + Vec3{1, 1, 1});
}

/// The fine parts on both sides of the edges in this process's voxels.
std::vector<FinePart> find_fine_parts(const Conductivity& conductivity, const Mesh& mesh) {
  return collect_on_host<FinePart>(mesh.unknowns.size(), [&](int unknown, auto& parts) {
    if (mesh.region[unknown] < 0 || !mesh.unknowns.owns(unknown)) return;
    const ConductivityMap map = conductivity_map(conductivity, mesh, mesh.region[unknown]);
    const auto [corner, opposite] = voxel_corners(mesh, unknown);
    const std::optional<Vec3> other = map.find_other_region(corner, opposite);
    if (!other) return;
    for (const Vec3& point : {mesh.center(unknown), *other}) {
      // This refuses a value that is not allowed in a layer between the samples.
      map.at(point);
      if (const auto part = fine_part_at(map, mesh.grid, point)) parts.push_back(*part);
    }
  });
}

std::string describe_fine_part(const FinePart& part, const Grid& grid) {
  Vec3 place;
  for (int axis = 0; axis < 3; ++axis) {
    const double step = std::pow(10, std::floor(std::log10(grid.spacing[axis])) - 2);
    place[axis] = step * std::round(part.center[axis] / step) + 0.0;
  }
  const std::string at =
      fmt::format("{:g}", fmt::join(place.begin(), place.begin() + grid.dimension, ", "));
  const std::string remedy = grid.is_in_box(grid.voxel_numbered(part.voxel))
                                 ? fmt::format("a grid.spacing of {:.2g} would do",
                                               0.95 * part.refinement * grid.finest_spacing())
                                 : "widen the box to hold it, since the far bath is coarse";
  return part.is_sheet
             ? fmt::format(
                   "`where` leaves a tilted layer only {:.3g} thick at ({}), so the current "
                   "along it may be off by over 2%; {}",
                   part.width, at, remedy)
             : fmt::format(
                   "`where` leaves a part only {:.3g} across at ({}), so its volume and "
                   "effect on the grid may be off by over 2%; {}",
                   part.width, at, remedy);
}

bool picks_anything(const Conductivity& conductivity, const Mesh& mesh, int region) {
  bool picks = false;
  mesh.unknowns.for_each_owned([&](int unknown) {
    if (picks || mesh.region[unknown] < 0) return;
    const auto map = conductivity_map(conductivity, mesh, mesh.region[unknown]).only(region);
    const auto [corner, opposite] = voxel_corners(mesh, unknown);
    picks = map.region_at(mesh.center(unknown)) == region ||
            map.find_other_region(corner, opposite).has_value();
  });
  return mesh.comm().any(picks);
}

}  // namespace

std::vector<std::string> check_conductivity_regions(const Conductivity& conductivity,
                                                    const Mesh& mesh) {
  for (int n = 0; n < count(conductivity.regions); ++n) {
    const Selection& selection = conductivity.regions[n].selection;
    for (const std::int64_t cell : selection.cells.value_or(std::vector<std::int64_t>()))
      if (mesh.region_numbered(cell) < 0)
        selection.origin.refuse(
            fmt::format("`cells` names cell {}, which does not exist; the bath is 0, and the cells "
                        "have numbers up to {}",
                        cell, mesh.cell_numbers.back()));
    if (!picks_anything(conductivity, mesh, n))
      selection.origin.refuse(
          "this selection picks no voxel; check `cells` and `where` against the box that `voxemi "
          "check` prints without it");
  }
  // Evaluating the formulas everywhere refuses a value that is not allowed, before anything is
  // written.
  for_each_on_host(conductivity.regions.empty() ? 0 : mesh.unknowns.size(), [&](int unknown) {
    if (mesh.region[unknown] >= 0) conductivity_at(conductivity, mesh, unknown);
  });
  if (!has_edges(conductivity)) return {};

  const std::vector<FinePart> parts = find_fine_parts(conductivity, mesh);
  std::vector<std::string> notes;
  for (int n = 0; n < count(conductivity.regions); ++n) {
    std::vector<FinePart> finest;
    for (const FinePart& part : parts)
      if (part.region == n && (finest.empty() || part < finest[0])) finest = {part};
    finest = mesh.comm().gather(finest);
    if (!finest.empty())
      notes.push_back(conductivity.regions[n].selection.origin.describe(
          describe_fine_part(*std::min_element(finest.begin(), finest.end()), mesh.grid)));
  }
  return notes;
}

}  // namespace voxemi
