#include "solver/transfer.hpp"

#include "platform/buckets.hpp"
#include "platform/loops.hpp"
#include "solver/row_order.hpp"

namespace voxemi {
namespace {

template <int factor_x>
void sum_blocks(const Box& fine, const Box& coarse, int factor_y, int factor_z, const float* in,
                float* out) {
  for_each_voxel(
      "solver/transfer/restrict", coarse, KOKKOS_LAMBDA(const Voxel& v) {
        const int j = factor_y * v.j, k = factor_z * v.k, at = fine.index(factor_x * v.i, j, k);
        // A missing member of a thin block is read all the same, and weighted by zero.
        const float has_y = static_cast<float>((factor_y - 1) * static_cast<int>(j + 1 < fine.ny));
        const float has_z = static_cast<float>((factor_z - 1) * static_cast<int>(k + 1 < fine.nz));
        const int y = fine.stride_y, z = fine.stride_z;
        float sum = in[at] + has_y * in[at + y] + has_z * (in[at + z] + has_y * in[at + y + z]);
        if (factor_x == 2) {
          const float next = in[at + 1] + has_y * in[at + 1 + y] +
                             has_z * (in[at + 1 + z] + has_y * in[at + 1 + y + z]);
          sum += static_cast<float>(2 * v.i + 1 < fine.nx) * next;
        }
        out[v.index] = sum;
      });
}

template <int factor_x>
void add_to_blocks(const Box& fine, const Box& coarse, int factor_y, int factor_z, const float* in,
                   float* out) {
  const Box pairs(fine.dimension, coarse.nx, fine.ny, fine.nz);
  for_each_voxel(
      "solver/transfer/prolong", pairs, KOKKOS_LAMBDA(const Voxel& v) {
        const float value = in[coarse.index(v.i, v.j >> (factor_y - 1), v.k >> (factor_z - 1))];
        const int at = fine.index(factor_x * v.i, v.j, v.k);
        out[at] += value;
        if (factor_x == 2) out[at + 1] += static_cast<float>(2 * v.i + 1 < fine.nx) * value;
      });
}

}  // namespace

Transfer::Transfer(const Unknowns& fine, const Coarsening& coarsening)
    : fine_(fine.box), coarse_(coarsening.coarse.unknowns.box), factor_(coarsening.blocks.factor) {
  const Unknowns& coarse = coarsening.coarse.unknowns;
  const std::vector<int>& parent = coarsening.parent;
  std::vector<int> stray, stray_parent, stray_block;
  std::vector<bool> listed(coarse.size());
  fine.for_each_owned([&](int unknown) {
    if (!fine.is_extra(unknown) && !coarse.is_extra(parent[unknown])) return;
    const int block = coarse.voxel_of(parent[unknown]);
    listed[block] = listed[parent[unknown]] = true;
    stray.push_back(unknown);
  });
  sort_like_voxel_loops(fine, stray, [](int /*unknown*/) { return 0; });
  for (const int unknown : stray) {
    stray_parent.push_back(parent[unknown]);
    stray_block.push_back(fine.is_extra(unknown) ? Box::ground : coarse.voxel_of(parent[unknown]));
  }
  const auto members = make_buckets<int>(coarse.size(), [&](const auto& put) {
    fine.for_each_owned([&](int unknown) {
      if (listed[parent[unknown]]) put(parent[unknown], unknown);
    });
  });
  std::vector<int> aggregates, start{0}, member;
  for (int n = 0; n < coarse.size(); ++n)
    if (listed[n]) aggregates.push_back(n);
  sort_like_voxel_loops(coarse, aggregates,
                        [&](int n) { return members.start[n + 1] - members.start[n]; });
  for (const int n : aggregates) {
    member.insert(member.end(), members[n].begin(), members[n].end());
    start.push_back(count(member));
  }
  aggregate_ = to_device("solver/transfer/aggregate", aggregates);
  start_ = to_device("solver/transfer/start", start);
  member_ = to_device("solver/transfer/member", member);
  stray_ = to_device("solver/transfer/stray", stray);
  stray_parent_ = to_device("solver/transfer/stray parent", stray_parent);
  stray_block_ = to_device("solver/transfer/stray block", stray_block);
}

void Transfer::restrict_to(const Array<float>& fine, const Array<float>& coarse) const {
  const float* in = fine.data();
  float* out = coarse.data();
  (factor_[0] == 2 ? sum_blocks<2> : sum_blocks<1>)(fine_, coarse_, factor_[1], factor_[2], in,
                                                    out);
  const int *aggregate = aggregate_.data(), *start = start_.data(), *member = member_.data();
  for_each(
      "solver/transfer/restrict/split blocks", count(aggregate_), KOKKOS_LAMBDA(int row) {
        float sum = 0;
        for (int n = start[row]; n < start[row + 1]; ++n) {
          VOXEMI_KEEP_SCALAR;
          sum += in[member[n]];
        }
        out[aggregate[row]] = sum;
      });
}

void Transfer::add_prolonged(const Array<float>& coarse, const Array<float>& fine) const {
  const float* in = coarse.data();
  float* out = fine.data();
  (factor_[0] == 2 ? add_to_blocks<2> : add_to_blocks<1>)(fine_, coarse_, factor_[1], factor_[2],
                                                          in, out);
  const int *stray = stray_.data(), *parent = stray_parent_.data(), *block = stray_block_.data();
  for_each(
      "solver/transfer/prolong/split blocks", count(stray_),
      KOKKOS_LAMBDA(int n) { out[stray[n]] += in[parent[n]] - in[block[n]]; });
}

}  // namespace voxemi
