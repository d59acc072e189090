#pragma once

// A pass is one loop over the unknowns of a box, kept as an object so that it can run later. A
// chain is a list of passes that run in order.
//
// A device launches each pass in turn. The host fuses the chain by skewed (wavefront) tiling: it
// takes a tile of rows through all passes while the tile is in cache, and so reads each array from
// memory once. A pass that reads neighbouring rows runs one row behind the pass before it. The
// results are the same either way.

#include <array>
#include <functional>
#include <type_traits>
#include <vector>

#include "platform/loops.hpp"

namespace voxemi {

/// A list of further entries, such as extra unknowns, sorted by their rows of voxels. A pass visits
/// each after the voxels of its row. Those of row r are [start[r], start[r + 1]).
struct RowList {
  const int* start = nullptr;
  int size = 0;
};

/// One loop over the unknowns, with what a chain must know in order to fuse it with others.
struct Pass {
  const char* label = "";
  /// Whether the pass reads other rows than the one that it writes. If not, it also must not write
  /// what the pass before reads from other rows.
  bool reads_neighbours = false;
  /// The halo exchange of the pass's input, if any. It is called once the earlier passes have done
  /// the rows next to other processes.
  std::function<void()> fill_ghosts;

  /// Where a reducing pass puts this process's sums or, with `takes_largest`, its largest
  /// magnitude.
  double* results = nullptr;
  int result_count = 0;
  bool takes_largest = false;

  /// On the host: does rows [first, last) of plane k, and writes each one's results to `by_row`.
  std::function<void(int first, int last, int k, double* by_row)> on_rows;
  /// On a device: does the whole pass.
  std::function<void()> launch;
};

/// What the passes of a chain run over.
struct PassGrid {
  Box box;
  /// For each side, whether another process lies beyond it.
  std::array<bool, 6> is_shared{};
  /// Whether the stencil radius in y and z is 1: no pass reads beyond the next row and the next
  /// plane.
  bool has_radius_one = true;
};

void run_passes(const PassGrid& grid, const std::vector<Pass>& chain);

namespace detail {

/// voxel(Voxel) over rows [first, last) of plane k, and then entry(n) over their RowList entries.
template <class OnVoxel, class OnEntry>
VOXEMI_FLATTEN void visit_rows(const Rows& rows, const OnVoxel voxel, const int* start,
                               const OnEntry entry, int first, int last, int k) {
  const VoxelTiles tiles{rows};
  const int nx = rows.box.nx, plane = rows.box.ny * k;
  for (int j = first; j < last; ++j) {
    const Voxel row = tiles.row(j, k);
    VOXEMI_PRAGMA(omp simd)
    for (int i = 0; i < nx; ++i) voxel(VoxelTiles::item(row, i));
  }
  if (start == nullptr) return;
  for (int n = start[plane + first], end = start[plane + last]; n < end; ++n) entry(n);
}

/// The sum over the voxels and entries of row j of plane k, or with `largest` the largest
/// magnitude.
template <bool largest, class OnVoxel, class OnEntry>
VOXEMI_FLATTEN double reduce_row(const Rows& rows, const OnVoxel voxel, const int* start,
                                 const OnEntry entry, int j, int k) {
  const Voxel row = VoxelTiles{rows}.row(j, k);
  const int nx = rows.box.nx, number = j + rows.box.ny * k;
  const int begin = start != nullptr ? start[number] : 0,
            end = start != nullptr ? start[number + 1] : 0;
  if constexpr (largest) {
    int most = 0;
    VOXEMI_PRAGMA(omp simd reduction(max : most))
    for (int i = 0; i < nx; ++i) {
      const int bits = magnitude_bits(voxel(VoxelTiles::item(row, i)));
      most = bits > most ? bits : most;
    }
    for (int n = begin; n < end; ++n) most = std::max(most, magnitude_bits(entry(n)));
    return same_bits<float>(most);
  } else {
    decltype(voxel(row)) sum = 0;
    VOXEMI_PRAGMA(omp simd reduction(+ : sum))
    for (int i = 0; i < nx; ++i) sum += voxel(VoxelTiles::item(row, i));
    double total = sum;
    for (int n = begin; n < end; ++n) total += entry(n);
    return total;
  }
}

/// Adapts a body that takes an unknown's index to a loop over the extra unknowns.
template <class Body>
struct ByExtra {
  Body body;
  int first;
  KOKKOS_FORCEINLINE_FUNCTION auto operator()(int n) const { return body(first + n); }
};

/// Drops what a body returns.
template <class Body>
struct Discard {
  Body body;
  KOKKOS_FORCEINLINE_FUNCTION void operator()(int n) const { body(n); }
};

template <bool largest, class OnVoxel, class OnEntry>
Pass reducing_pass(const char* label, const Rows& rows, const OnVoxel& voxel, const RowList& list,
                   const OnEntry& entry, double& result) {
  Pass pass{label, false, {}, &result, 1, largest};
  if constexpr (kernels_run_on_host) {
    pass.on_rows = [=](int first, int last, int k, double* by_row) {
      for (int j = first; j < last; ++j)
        by_row[j - first] = reduce_row<largest>(rows, voxel, list.start, entry, j, k);
    };
  } else {
    pass.launch = [=, out = &result] {
      if constexpr (largest) {
        const float of_voxels = detail::largest(label, VoxelTiles{rows}, voxel);
        *out = std::max(of_voxels, largest_over(label, list.size, entry));
      } else {
        const double of_voxels = add(label, VoxelTiles{rows}, voxel);
        *out = of_voxels + sum_over(label, list.size, entry);
      }
    };
  }
  return pass;
}

}  // namespace detail

/// A pass that calls voxel(Voxel) for each voxel of a row, and then entry(n) for the row's entries
/// in `list`.
template <class OnVoxel, class OnEntry>
Pass make_pass(const char* label, const Rows& rows, const OnVoxel& voxel, const RowList& list,
               const OnEntry& entry) {
  Pass pass{label};
  if constexpr (kernels_run_on_host) {
    pass.on_rows = [=](int first, int last, int k, double* /*by_row*/) {
      detail::visit_rows(rows, voxel, list.start, entry, first, last, k);
    };
  } else {
    pass.launch = [=] {
      for_each_voxel(label, rows, voxel);
      for_each(label, list.size, detail::Discard<OnEntry>{entry});
    };
  }
  return pass;
}

/// As `make_pass`, and `sum` gets the sum of what the calls return. A row's voxels are summed in
/// the body's type.
template <class OnVoxel, class OnEntry>
Pass summing_pass(const char* label, const Rows& rows, const OnVoxel& voxel, const RowList& list,
                  const OnEntry& entry, double& sum) {
  return detail::reducing_pass<false>(label, rows, voxel, list, entry, sum);
}

/// Makes passes that call body(index) for each owned unknown.
struct UnknownPasses {
  Box box;
  RowList extras;

  template <class Body>
  Pass each(const char* label, const Body& body) const {
    return make_pass(label, box, detail::ByIndex<Body>{body}, extras, by_extra(body));
  }

  /// result = Σ body(index) on this process.
  template <class Body>
  Pass sum(const char* label, const Body& body, double& result) const {
    return summing_pass(label, box, detail::ByIndex<Body>{body}, extras, by_extra(body), result);
  }

  /// max |body(index)|, in single precision. Do not rely on it to see NaN.
  template <class Body>
  Pass largest(const char* label, const Body& body, double& result) const {
    return detail::reducing_pass<true>(label, box, detail::ByIndex<Body>{body}, extras,
                                       by_extra(body), result);
  }

  /// Σ terms[k](index) for each entry k of `results`.
  template <class Terms>
  Pass sums(const char* label, const Terms& terms, std::vector<double>& results) const {
    const int size = static_cast<int>(results.size());
    Pass pass{label, false, {}, results.data(), size};
    if constexpr (kernels_run_on_host) {
      pass.on_rows = [*this, terms, size](int first, int last, int k, double* by_row) {
        for (int j = first; j < last; ++j)
          for (int n = 0; n < size; ++n) {
            const auto term = terms[n];
            *by_row++ =
                detail::reduce_row<false>(box, detail::ByIndex<std::decay_t<decltype(term)>>{term},
                                          extras.start, by_extra(term), j, k);
          }
      };
    } else {
      pass.launch = [*this, label, terms, out = &results] {
        std::fill(out->begin(), out->end(), 0.0);
        detail::add_several(label, detail::VoxelTiles{box}, terms, *out);
        detail::add_several(label, detail::extras(box), terms, *out);
      };
    }
    return pass;
  }

  template <class Body>
  detail::ByExtra<Body> by_extra(const Body& body) const {
    return {body, box.voxel_entries};
  }
};

}  // namespace voxemi
