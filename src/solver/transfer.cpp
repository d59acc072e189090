#include "solver/transfer.hpp"

#include "platform/buckets.hpp"
#include "solver/row_order.hpp"

namespace voxemi {
namespace {

/// Restriction, over the coarse voxels: out[block] = Σ in[voxel] over the block's fine voxels.
template <int factor_x>
struct SumBlock {
  Box fine;
  int factor_y, factor_z;
  const float* in;
  float* out;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Voxel& v) const {
    const int j = factor_y * v.j, k = factor_z * v.k, at = fine.index(factor_x * v.i, j, k);
    // A missing member of a thin block is read all the same, and weighted by zero.
    const float weight_y = static_cast<float>((factor_y - 1) * static_cast<int>(j + 1 < fine.ny));
    const float weight_z = static_cast<float>((factor_z - 1) * static_cast<int>(k + 1 < fine.nz));
    const int y = fine.stride_y, z = fine.stride_z;
    float sum =
        in[at] + weight_y * in[at + y] + weight_z * (in[at + z] + weight_y * in[at + y + z]);
    if (factor_x == 2) {
      const float next = in[at + 1] + weight_y * in[at + 1 + y] +
                         weight_z * (in[at + 1 + z] + weight_y * in[at + 1 + y + z]);
      sum += static_cast<float>(2 * v.i + 1 < fine.nx) * next;
    }
    out[v.index] = sum;
  }
};

/// Prolongation: out[voxel] += in[its block]. It runs over a box with the coarse level's length
/// along x, and the fine level's rows.
template <int factor_x>
struct AddToBlock {
  Box fine, coarse;
  int factor_y, factor_z;
  const float* in;
  float* out;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Voxel& v) const {
    const float value = in[coarse.index(v.i, v.j >> (factor_y - 1), v.k >> (factor_z - 1))];
    const int at = fine.index(factor_x * v.i, v.j, v.k);
    out[at] += value;
    if (factor_x == 2) out[at + 1] += static_cast<float>(2 * v.i + 1 < fine.nx) * value;
  }
};

/// Turns a pass over the coarse rows into one over the fine rows, so that it can join their chain:
/// a row of blocks is done with the last fine row in it.
Pass over_fine_rows(Pass pass, const Box& fine, const Index3& factor) {
  pass.reads_neighbours = true;
  pass.on_rows = [ny = fine.ny, nz = fine.nz, factor, on_blocks = std::move(pass.on_rows)](
                     int first, int last, int k, double* by_row) {
    if ((k + 1) % factor[2] != 0 && k + 1 < nz) return;
    on_blocks(first / factor[1], (last + (last == ny ? factor[1] - 1 : 0)) / factor[1],
              k / factor[2], by_row);
  };
  return pass;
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
  stray_rows_ = to_device("solver/transfer/stray rows",
                          sort_by_rows(fine, stray, [](int /*unknown*/) { return 0; }));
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
  const auto size_of = [&](int n) { return members[n].size(); };
  aggregate_rows_ =
      to_device("solver/transfer/aggregate rows", sort_by_rows(coarse, aggregates, size_of));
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

Pass Transfer::restrict_to(const Array<float>& fine, const Array<float>& coarse) const {
  const float* in = fine.data();
  float* out = coarse.data();
  const int *aggregate = aggregate_.data(), *start = start_.data(), *member = member_.data();
  const auto split_block = KOKKOS_LAMBDA(int row) {
    float sum = 0;
    for (int n = start[row]; n < start[row + 1]; ++n) {
      VOXEMI_KEEP_SCALAR;
      sum += in[member[n]];
    }
    out[aggregate[row]] = sum;
  };
  const auto with = [&](const auto& block) {
    return over_fine_rows(make_pass("solver/transfer/restrict", coarse_, block,
                                    {aggregate_rows_.data(), count(aggregate_)}, split_block),
                          fine_, factor_);
  };
  return factor_[0] == 2 ? with(SumBlock<2>{fine_, factor_[1], factor_[2], in, out})
                         : with(SumBlock<1>{fine_, factor_[1], factor_[2], in, out});
}

Pass Transfer::add_prolonged(const Array<float>& coarse, const Array<float>& fine) const {
  const float* in = coarse.data();
  float* out = fine.data();
  const int *stray = stray_.data(), *parent = stray_parent_.data(), *block = stray_block_.data();
  const auto correct_stray = KOKKOS_LAMBDA(int n) {
    out[stray[n]] += in[parent[n]] - in[block[n]];
  };
  const auto with = [&](const auto& add) {
    return make_pass("solver/transfer/prolong",
                     Box(fine_.dimension, coarse_.nx, fine_.ny, fine_.nz), add,
                     {stray_rows_.data(), count(stray_)}, correct_stray);
  };
  return factor_[0] == 2 ? with(AddToBlock<2>{fine_, coarse_, factor_[1], factor_[2], in, out})
                         : with(AddToBlock<1>{fine_, coarse_, factor_[1], factor_[2], in, out});
}

}  // namespace voxemi
