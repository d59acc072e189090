#include "solver/coarsening.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mesh/halo_plan.hpp"
#include "platform/buckets.hpp"
#include "platform/host_loop.hpp"
#include "solver/aggregation.hpp"

namespace voxemi {
namespace {

/// The coarse grid with no conductances yet. Each process coarsens its own box.
Network coarse_grid(const Network& fine, const Index3& factor) {
  Partition partition{fine.unknowns.comm(), {}};
  std::array<std::vector<double>, 3> widths;
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<int>& cuts = fine.unknowns.partition.cuts[axis];
    const auto layers = fine.widths[axis].begin();
    partition.cuts[axis] = {0};
    for (int slab = 0; slab + 1 < count(cuts); ++slab) {
      for (int n = cuts[slab]; n < cuts[slab + 1]; n += factor[axis])
        widths[axis].push_back(
            std::accumulate(layers + n, layers + std::min(n + factor[axis], cuts[slab + 1]), 0.0));
      partition.cuts[axis].push_back(count(widths[axis]));
    }
  }
  Unknowns unknowns(fine.dimension(), partition);
  unknowns.has_diagonals = fine.unknowns.has_diagonals;
  return {unknowns, widths};
}

/// Numbers the coarse unknowns, and returns the one that each fine unknown belongs to. A block's
/// aggregate 0 is its coarse voxel, and each further one gets an extra unknown. `slots` comes from
/// `aggregate`.
std::vector<int> number_aggregates(const Unknowns& fine, const Blocks& blocks,
                                   std::vector<int> slots, Unknowns& coarse) {
  const auto block_of = [&](int unknown) {
    return coarse.index(blocks.block_of(fine.position(unknown)));
  };
  std::vector<int> extras(coarse.box.voxel_entries);
  for (int unknown = 0; unknown < fine.size(); ++unknown)
    if (slots[unknown] > 0)
      extras[block_of(unknown)] = std::max(extras[block_of(unknown)], slots[unknown]);

  // A ghost block's aggregates are known to its owner alone.
  const HaloPlan halo(fine);
  if (!halo.sent().empty()) {
    std::vector<int> counts(fine.size());
    for (const int unknown : halo.sent()) counts[unknown] = extras[block_of(unknown)];
    halo.exchange(counts);
    halo.exchange(slots);
    for (const int unknown : halo.received()) extras[block_of(unknown)] = counts[unknown];
  }

  std::vector<int> first_extra(coarse.box.voxel_entries);
  for (const bool owned : {true, false}) {
    for (int block = 0; block < coarse.box.voxel_entries; ++block) {
      if (extras[block] == 0 || coarse.owns(block) != owned) continue;
      first_extra[block] = coarse.size();
      coarse.extra_voxel.insert(coarse.extra_voxel.end(), extras[block], block);
    }
    if (owned) coarse.box.owned_extras = count(coarse.extra_voxel);
  }

  const auto adopt = [&](int unknown, int block) {
    slots[unknown] = slots[unknown] == 0 ? block : first_extra[block] + slots[unknown] - 1;
  };
  const int ghost_z = fine.box.dimension == 3 ? 1 : 0, height = fine.box.ny + 2;
  for_each_on_host(height * (fine.box.nz + 2 * ghost_z), [&](int row) {
    for (Index3 at{-1, row % height - 1, row / height - ghost_z}; at[0] <= fine.box.nx; ++at[0])
      adopt(fine.index(at), coarse.index(blocks.block_of(at)));
  });
  for (int extra = fine.box.voxel_entries; extra < fine.size(); ++extra)
    adopt(extra, block_of(extra));
  return slots;
}

/// For each coarse unknown, one bit for each axis along which it has grown: it holds both ends of a
/// fine link along that axis. Held ghosts have all three bits.
std::vector<int> find_growth(const Network& fine, const Coarsening& result) {
  const Unknowns& coarse = result.coarse.unknowns;
  std::vector<int> grown(coarse.size(), 7);
  coarse.for_each_owned([&](int unknown) { grown[unknown] = 0; });
  fine.for_each_link([&](const Link& link) {
    if (link.axis >= 0 && result.parent[link.a] == result.parent[link.b])
      grown[result.parent[link.a]] |= 1 << link.axis;
  });
  HaloPlan(coarse).exchange(grown);
  return grown;
}

/// How much longer each fine link's path through the bulk becomes on the coarse grid.
class Stretch {
 public:
  Stretch(const Network& fine, const Coarsening& result, float most)
      : coarse_(result.coarse.unknowns), factor_(result.blocks.factor), most_(most) {
    if (fine.is_anisotropic) grown_ = find_growth(fine, result);
    const auto distance = [](const Network& network, int axis, int below) {
      const std::vector<double>& widths = network.widths[axis];
      const int n = network.unknowns.partition.first()[axis] + below;
      return (n >= 0 ? widths[n] : 0) + (n + 1 < count(widths) ? widths[n + 1] : 0);
    };
    const Blocks& blocks = result.blocks;
    for (int axis = 0; axis < 3; ++axis)
      for (int n = -1; n < blocks.fine_size[axis]; ++n) {
        const int below = blocks.block_of({n, n, n})[axis],
                  above = blocks.block_of({n + 1, n + 1, n + 1})[axis];
        const double ratio =
            below == above ? 2 : distance(result.coarse, axis, below) / distance(fine, axis, n);
        ratios_[axis].push_back(std::min(static_cast<float>(ratio), most));
      }
  }

  /// The stretched conductance of a link between the coarse unknowns a and b, which crosses from
  /// the fine layer `below` to the next along `axis`.
  Conductance across(int a, int b, int axis, int below, Conductance g) const {
    return by(grown_.empty() ? ratios_[axis][below + 1] : by_growth(a, b, axis), g);
  }

  /// The stretched conductance of a link outside the stencil, between the coarse unknowns a and b.
  Conductance along(int a, int b, const Link& link, const Unknowns& unknowns) const {
    if (link.axis < 0) return link.conductance;
    if (!grown_.empty()) return by(by_growth(a, b, link.axis), link.conductance);
    if (link.a != Box::ground && link.b != Box::ground) {
      const int one = unknowns.position(link.a)[link.axis],
                other = unknowns.position(link.b)[link.axis];
      if (one != other) return across(a, b, link.axis, std::min(one, other), link.conductance);
    }
    return by(factor_[link.axis] == 2 ? most_ : 1, link.conductance);
  }

 private:
  /// Multiplies the bulk part of the resistance by `ratio`: with s = bulk / total,
  ///     1 / total' = (1 + (ratio − 1) s) / total
  static Conductance by(float ratio, Conductance g) {
    if (g.total <= 0) return g;
    const float shrink = g.total / (g.total + (ratio - 1) * g.bulk);
    return {g.total * shrink, g.bulk * ratio * shrink * shrink};
  }

  /// The ratio in an anisotropic network: 1, plus a half for each end that has grown along the
  /// axis.
  float by_growth(int a, int b, int axis) const {
    const int ends = (grown_[a] >> axis & 1) + (grown_[b] >> axis & 1);
    if (ends == 1 && (coarse_.is_held(a) || coarse_.is_held(b))) return 1;
    return std::min(1 + 0.5F * static_cast<float>(ends), most_);
  }

  const Unknowns& coarse_;
  Index3 factor_;
  float most_;
  std::array<std::vector<float>, 3> ratios_;
  /// The result of `find_growth` for an anisotropic network, and else empty.
  std::vector<int> grown_;
};

/// Appends a link to a list, or adds it to a parallel link among the last `window` entries.
void add_parallel(Link link, std::size_t window, std::vector<Link>& links) {
  if (link.a > link.b) std::swap(link.a, link.b);
  const auto end = links.rbegin() + static_cast<std::ptrdiff_t>(std::min(window, links.size()));
  const auto parallel = std::find_if(links.rbegin(), end,
                                     [&](const Link& l) { return l.a == link.a && l.b == link.b; });
  if (parallel == end) return links.push_back(link);
  if (link.conductance.bulk > parallel->conductance.bulk) parallel->axis = link.axis;
  parallel->conductance += link.conductance;
}

/// Sums the fine faces into the coarse ones. Returns as links those that have an extra coarse
/// unknown at an end.
std::vector<Link> coarsen_faces(const Network& fine, const Stretch& stretch, Coarsening& result) {
  Network& coarse = result.coarse;
  const Box& box = coarse.unknowns.box;
  const Blocks& blocks = result.blocks;
  return collect_on_host<Link>(box.rows(), [&](int row, std::vector<Link>& links) {
    const Index3 block{0, row % box.ny, row / box.ny};
    Index3 upper = blocks.upper(block);
    upper[0] = blocks.fine_size[0];
    for (int axis = 0; axis < box.dimension; ++axis) {
      Index3 lower = blocks.lower(block);
      if (lower[axis] == 0) lower[axis] = -1;
      for_each_index(lower, upper, [&](const Index3& at) {
        const int voxel = fine.unknowns.index(at);
        const int a = result.parent[voxel],
                  b = result.parent[voxel + fine.unknowns.box.stride(axis)];
        const Conductance face = fine.faces[fine.face_slot(axis, voxel)];
        if (a == b || face.total <= 0) return;
        const Conductance g = stretch.across(a, b, axis, at[axis], face);
        if (std::max(a, b) < box.voxel_entries) {
          coarse.faces[coarse.face_slot(axis, a)] += g;
        } else {
          add_parallel({a, b, g, axis}, 4, links);
        }
      });
    }
  });
}

/// Stores links in the coarse network: in a face if the stencil joins their ends, and else in its
/// list, with parallel ones summed.
void merge_links(const std::vector<Link>& links, Network& coarse) {
  const auto by_end = make_buckets<const Link*>(coarse.unknowns.size(), [&](const auto& put) {
    for (const Link& link : links) put(std::max(link.a, link.b), &link);
  });
  coarse.links =
      collect_on_host<Link>(coarse.unknowns.size(), [&](int end, std::vector<Link>& merged) {
        const std::size_t before = merged.size();
        for (const Link* link : by_end[end]) {
          if (const int slot = coarse.face_between(link->a, link->b); slot >= 0) {
            coarse.faces[slot] += link->conductance;
          } else {
            add_parallel(*link, merged.size() - before, merged);
          }
        }
      });
}

}  // namespace

Index3 choose_factors(const Network& fine) {
  const Partition& partition = fine.unknowns.partition;
  Vec3 spacing;
  for (int axis = 0; axis < 3; ++axis) {
    const auto& widths = fine.widths[axis];
    // In a far bath the layers grow outwards, and the box in the middle decides.
    const double width = fine.is_anisotropic ? widths[(widths.size() - 1) / 2]
                                             : *std::max_element(widths.begin(), widths.end());
    spacing[axis] = count(widths) > partition.slabs(axis) ? width : HUGE_VAL;
  }
  const double finest = std::min({spacing[0], spacing[1], spacing[2]});
  Index3 factor{};
  // Doubling a spacing along with the finest keeps their ratio r, and leaving it gives 2 / r. The
  // two are equal at r = √2, and 1.45 is just above that.
  for (int axis = 0; axis < 3; ++axis) factor[axis] = spacing[axis] < 1.45 * finest ? 2 : 1;
  return factor;
}

Coarsening coarsen(const Network& fine, const Index3& factor, float threshold, float most_stretch) {
  Coarsening result;
  result.coarse = coarse_grid(fine, factor);
  result.coarse.is_anisotropic = fine.is_anisotropic;
  Unknowns& coarse = result.coarse.unknowns;
  result.blocks = {factor, fine.unknowns.box_size(), coarse.box_size()};
  result.parent = number_aggregates(fine.unknowns, result.blocks,
                                    aggregate(fine, result.blocks, coarse, threshold), coarse);

  const Stretch stretch(fine, result, most_stretch);
  std::vector<Link> links = coarsen_faces(fine, stretch, result);
  for (const Link& link : fine.links) {
    const int a = result.parent[link.a], b = result.parent[link.b];
    if (a != b && link.conductance.total > 0)
      add_parallel({a, b, stretch.along(a, b, link, fine.unknowns), link.axis}, 4, links);
  }
  merge_links(links, result.coarse);
  if (!fine.ground.empty()) {
    result.coarse.ground.resize(coarse.size());
    fine.unknowns.for_each_owned(
        [&](int unknown) { result.coarse.ground[result.parent[unknown]] += fine.ground[unknown]; });
  }
  return result;
}

}  // namespace voxemi
