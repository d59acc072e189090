#include "solver/aggregation.hpp"

#include <algorithm>

#include "platform/buckets.hpp"
#include "platform/host_loop.hpp"
#include "solver/block_graph.hpp"

namespace voxemi {
namespace {

/// The factor by which an aggregate's quality (see BlockGraph) may exceed that of a whole block.
constexpr float quality_margin = 1.3F;

/// Each owned unknown's weight: the sum of its conductances. Those to a held potential are left
/// out: they would stop the coarsening of a thin slab between two held sides.
std::vector<float> find_weights(const Network& network) {
  const Unknowns& unknowns = network.unknowns;
  const Box& box = unknowns.box;
  const Index3 size = unknowns.box_size();
  std::array<bool, 6> inner{};
  for (int side = 0; side < 6; ++side) inner[side] = unknowns.partition.neighbour(side) >= 0;
  std::vector<float> weights(unknowns.size());
  for_each_on_host(box.rows(), [&](int row) {
    for (Index3 at{0, row % box.ny, row / box.ny}; at[0] < box.nx; ++at[0]) {
      const int voxel = unknowns.index(at);
      float sum = 0;
      for (int axis = 0; axis < box.dimension; ++axis) {
        const Conductance* face = &network.faces[network.face_slot(axis, voxel)];
        if (at[axis] > 0 || inner[2 * axis]) sum += face[-box.stride(axis)].total;
        if (at[axis] + 1 < size[axis] || inner[2 * axis + 1]) sum += face->total;
      }
      weights[voxel] = sum;
    }
  });
  for (const Link& link : network.links) {
    if (unknowns.is_held(link.a) || unknowns.is_held(link.b)) continue;
    weights[link.a] += link.conductance.total;
    weights[link.b] += link.conductance.total;
  }
  return weights;
}

/// The quality (see BlockGraph) of a whole block of a grid with no cells.
float whole_block_quality(const Network& fine, const Blocks& blocks) {
  double all = 0, weakest = HUGE_VAL;
  for (int axis = 0; axis < fine.dimension(); ++axis) {
    const double width = *std::max_element(fine.widths[axis].begin(), fine.widths[axis].end());
    all += 1 / (width * width);
    if (blocks.factor[axis] == 2) weakest = std::min(weakest, 1 / (width * width));
  }
  return static_cast<float>(all / weakest);
}

/// Calls visit(voxel, neighbour, conductance) for the faces inside a block.
template <class Visit>
void for_each_inner_face(const Network& fine, const Index3& lower, const Index3& upper,
                         const Visit& visit) {
  for (int axis = 0; axis < fine.dimension(); ++axis)
    for_each_index(lower, shifted(upper, axis, -1), [&](const Index3& at) {
      const int voxel = fine.unknowns.index(at);
      visit(voxel, voxel + fine.unknowns.box.stride(axis),
            fine.faces[fine.face_slot(axis, voxel)].total);
    });
}

}  // namespace

bool has_tight_pairs(const Network& network) {
  const Unknowns& unknowns = network.unknowns;
  const std::vector<float> weights =
      network.links.empty() ? std::vector<float>() : find_weights(network);
  return unknowns.comm().any(
      std::any_of(network.links.begin(), network.links.end(), [&](const Link& link) {
        const float g = link.conductance.total;
        return link.axis < 0 && unknowns.voxel_of(link.a) == unknowns.voxel_of(link.b) &&
               g > weights[link.a] + weights[link.b] - 2 * g;
      }));
}

std::vector<int> aggregate(const Network& fine, const Blocks& blocks, const Unknowns& coarse,
                           float threshold) {
  const Unknowns& unknowns = fine.unknowns;
  const std::vector<float> weights = find_weights(fine);
  const auto block_of = [&](int unknown) {
    return coarse.index(blocks.block_of(unknowns.position(unknown)));
  };
  const auto extras = make_buckets<int>(coarse.box.voxel_entries, [&](const auto& put) {
    for (int n = 0; n < unknowns.box.owned_extras; ++n)
      put(block_of(unknowns.box.voxel_entries + n), unknowns.box.voxel_entries + n);
  });
  const auto inner_links =
      make_buckets<const Link*>(coarse.box.voxel_entries, [&](const auto& put) {
        for (const Link& link : fine.links)
          if (link.a != Box::ground && link.b != Box::ground &&
              block_of(link.a) == block_of(link.b))
            put(block_of(link.a), &link);
      });

  const float worst_quality = fine.is_anisotropic || blocks.factor == Index3{1, 1, 1}
                                  ? INFINITY
                                  : quality_margin * whole_block_quality(fine, blocks);

  std::vector<int> slots(unknowns.size());
  for_each_on_host(coarse.box.rows(), [&](int row) {
    BlockGraph graph;
    for (Index3 block{0, row % coarse.box.ny, row / coarse.box.ny}; block[0] < coarse.box.nx;
         ++block[0]) {
      const Index3 lower = blocks.lower(block), upper = blocks.upper(block);
      const int index = coarse.index(block);
      bool is_one_aggregate = extras[index].empty();
      for_each_inner_face(fine, lower, upper, [&](int a, int b, float conductance) {
        is_one_aggregate =
            is_one_aggregate && conductance >= threshold * std::max(weights[a], weights[b]);
      });
      if (is_one_aggregate) continue;

      graph.clear();
      for_each_index(lower, upper, [&](const Index3& at) {
        graph.add_unknown(unknowns.index(at), weights[unknowns.index(at)]);
      });
      for (const int extra : extras[index]) graph.add_unknown(extra, weights[extra]);
      for_each_inner_face(fine, lower, upper,
                          [&](int a, int b, float g) { graph.add_link(a, b, g); });
      for (const Link* link : inner_links[index])
        graph.add_link(link->a, link->b, link->conductance.total);
      graph.merge(threshold, worst_quality);
      graph.number_groups(slots);
    }
  });
  return slots;
}

}  // namespace voxemi
