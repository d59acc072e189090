#include "solver/remainder.hpp"

#include "platform/buckets.hpp"
#include "solver/row_order.hpp"

namespace voxemi {

RemainderRows::RemainderRows(const Network& network) {
  const Unknowns& unknowns = network.unknowns;
  const int owned_end = unknowns.box.voxel_entries + unknowns.box.owned_extras;
  const auto by_unknown = make_buckets<int>(
      network.links.empty() && owned_end == unknowns.box.voxel_entries ? 0 : owned_end,
      [&](const auto& put) {
        for (int n = 0; n < count(network.links); ++n)
          for (const int end : {network.links[n].a, network.links[n].b})
            if (end < owned_end) put(end, n);
      });
  for (int row = 0; row + 1 < count(by_unknown.start); ++row)
    if (unknowns.is_extra(row) || (!by_unknown[row].empty() && unknowns.owns(row)))
      unknown.push_back(row);

  // Within a row of voxels: by the number of links, and then voxels before extra unknowns.
  first_of_voxel_row = sort_by_rows(unknowns, unknown, [&](int row) {
    return 2 * by_unknown[row].size() + (unknowns.is_extra(row) ? 1 : 0);
  });

  for (const int row : unknown) {
    for (const int n : by_unknown[row]) {
      column.push_back(network.links[n].a == row ? network.links[n].b : network.links[n].a);
      link.push_back(n);
    }
    start.push_back(count(column));
  }
}

}  // namespace voxemi
