#include "geometry/surfaces/triangle_cuts.hpp"

#include <numeric>

#include "mesh/containers.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// An open share of a voxel's face below this counts as none. The running sums' errors are far
/// smaller.
constexpr double negligible_share = 1e-9;

/// What a voxel's triangles do to one region, in shares of the voxel.
struct Share {
  int region;
  /// Along each axis: how the region's share of the cross-section changes from the lower face to
  /// the upper one, and its share of the lower face.
  Vec3 change, lower;
  /// The region's volume beyond what its share of the lower face along x would sweep.
  double gain = 0;
};

struct CrossedVoxel {
  const TriangleFragment *first, *last;
  std::vector<Share> shares;

  const Index3& at() const { return first->voxel; }
};

std::vector<CrossedVoxel> sum_by_voxel(const std::vector<TriangleFragment>& fragments) {
  std::vector<CrossedVoxel> voxels;
  for (const TriangleFragment& fragment : fragments) {
    if (voxels.empty() || voxels.back().at() != fragment.voxel)
      voxels.push_back({&fragment, nullptr, {}});
    voxels.back().last = &fragment + 1;
    const Vec3 area = area_vector(fragment.polygon);

    for (const int region : {fragment.behind, fragment.ahead}) {
      const auto matches = [&](const Share& s) { return s.region == region; };
      Share& share = find_or_add(voxels.back().shares, matches, {region});
      const double sign = region == fragment.ahead ? 1 : -1;
      share.change = share.change + sign * area;
      share.gain += sign * area[0] * (1 - mean_point(fragment.polygon)[0]);
    }
  }
  return voxels;
}

[[noreturn]] void refuse_at(const Index3& voxel, const char* problem, const char* remedy,
                            const TriangleBodies& bodies, const Grid& grid) {
  const Vec3 place = grid.center(voxel);
  bodies.origin.refuse(fmt::format("{} near ({:g}) µm; {}", problem,
                                   fmt::join(place.begin(), place.begin() + grid.dimension, ", "),
                                   remedy));
}

/// Finds each region's share of the voxels' lower faces along an axis.
void sweep(std::vector<CrossedVoxel>& voxels, int axis, const TriangleBodies& bodies,
           const Grid& grid, const VoxelRange& range) {
  const int i = (axis + 1) % 3, j = (axis + 2) % 3;
  std::vector<CrossedVoxel*> order;
  for (CrossedVoxel& voxel : voxels)
    if (voxel.at()[i] >= range.lower[i] && voxel.at()[j] >= range.lower[j]) order.push_back(&voxel);
  const auto row_of = [&](const CrossedVoxel* voxel) {
    return std::pair{voxel->at()[i], voxel->at()[j]};
  };
  std::stable_sort(order.begin(), order.end(),
                   [&](const auto* p, const auto* q) { return row_of(p) < row_of(q); });
  std::map<int, double> open;
  for (int n = 0; n < count(order); ++n) {
    if (n == 0 || row_of(order[n]) != row_of(order[n - 1])) open = {{bodies.outside, 1}};
    for (Share& share : order[n]->shares) {
      double& now = open[share.region];
      share.lower[axis] = now;
      now += share.change[axis];
      if (now < -1e-5)
        refuse_at(order[n]->at(), "its elements or surfaces overlap",
                  "mend the geometry there, so that each place is in one body", bodies, grid);
    }
  }
}

/// The region that fills a row after a crossed voxel, if no other follows at once.
int region_after(const CrossedVoxel& voxel) {
  const auto is_less_open = [](const Share& p, const Share& q) {
    return p.lower[0] + p.change[0] < q.lower[0] + q.change[0];
  };
  return std::max_element(voxel.shares.begin(), voxel.shares.end(), is_less_open)->region;
}

CutVoxel make_cut_voxel(const CrossedVoxel& voxel, const TriangleBodies& bodies, const Mesh& mesh) {
  const Grid& grid = mesh.grid;
  CutVoxel cut{voxel.at(), VoxelScene(),
               join_fragments(voxel.first, voxel.last, grid, mesh.has_clefts)};
  std::vector<Share> shares = voxel.shares;
  std::sort(shares.begin(), shares.end(),
            [](const Share& p, const Share& q) { return p.region < q.region; });
  for (const Share& share : shares) {
    cut.portions.push_back({share.region, share.lower[0] + share.gain});
    auto& [region, fraction, open_shares] = cut.portions.back();
    for (int side = 0; side < 2 * grid.dimension; ++side)
      if (const double open = share.lower[side / 2] + (side % 2) * share.change[side / 2];
          open > negligible_share)
        open_shares[side] = open;
    // Unfilled space with much wall and no volume is a crack between parts that were meant to
    // touch.
    double wall = 0;
    for (const Facet& facet : cut.facets) wall += facet.ahead == insulated ? facet.area : 0;
    if (region == insulated && wall > 0.5 * grid.voxel_volume() / grid.finest_spacing() &&
        fraction < 1e-7 && std::accumulate(open_shares.begin(), open_shares.end(), 0.0) < 1e-7)
      refuse_at(voxel.at(), "its parts touch without sharing their faces",
                "mesh them together (in gmsh, with BooleanFragments)", bodies, grid);
  }
  // A mesh's facets may be far from flat, so their planes decide the region at the centre only
  // where no region has over 80% of the voxel.
  const auto largest = cut.largest_portion();
  cut.order_regions(largest->fraction > 0.8 ? largest->region : region_by_planes(cut, {}));
  return cut;
}

}  // namespace

int region_by_planes(const CutVoxel& cut, const Vec3& offset) {
  const auto depth = [&](const Facet& facet) { return facet.distance - dot(offset, facet.normal); };
  const Facet& nearest = *std::min_element(
      cut.facets.begin(), cut.facets.end(),
      [&](const Facet& p, const Facet& q) { return std::abs(depth(p)) < std::abs(depth(q)); });
  return depth(nearest) > -1e-9 * std::sqrt(nearest.area) ? nearest.behind : nearest.ahead;
}

std::map<int, CutVoxel> cut_by_triangles(const TriangleBodies& bodies, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  const VoxelRange range = visible_range(mesh.grid, unknowns);
  const std::vector<TriangleFragment> fragments = clip_to_voxels(bodies, mesh.grid, range);
  std::vector<CrossedVoxel> voxels = sum_by_voxel(fragments);
  for (int axis = 0; axis < mesh.grid.dimension; ++axis)
    sweep(voxels, axis, bodies, mesh.grid, range);

  auto next = voxels.begin();
  for_each_index(range.lower, {range.lower[0] + 1, range.upper[1], range.upper[2]}, [&](Index3 at) {
    int region = bodies.outside;
    for (; at[0] < range.upper[0]; ++at[0]) {
      for (; next != voxels.end() && precedes(next->at(), at); ++next)
        if (next->at()[1] == at[1] && next->at()[2] == at[2]) region = region_after(*next);
      mesh.region[unknowns.index_of_global(at)] = region;
    }
  });

  std::vector<CutVoxel> cuts =
      collect_on_host<CutVoxel>(count(voxels), [&](int n, std::vector<CutVoxel>& found) {
        if (is_within(voxels[n].at(), range.lower, range.upper) &&
            unknowns.sees(unknowns.local(voxels[n].at())))
          found.push_back(make_cut_voxel(voxels[n], bodies, mesh));
      });
  std::map<int, CutVoxel> by_voxel;
  for (CutVoxel& cut : cuts) {
    const int voxel = unknowns.index_of_global(cut.at);
    mesh.region[voxel] = cut.portions.front().region;
    by_voxel.emplace_hint(by_voxel.end(), voxel, std::move(cut));
  }
  return by_voxel;
}

}  // namespace voxemi
