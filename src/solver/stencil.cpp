#include "solver/stencil.hpp"

#include <limits>

namespace voxemi {
namespace {

KOKKOS_INLINE_FUNCTION int row_start(const Box& box, int row) {
  return box.index(0, row % box.ny, row / box.ny);
}

/// A hash of a row's coefficients. Every coefficient that a voxel reads enters its inverse
/// diagonal, so that is enough to hash. The multiplier is Knuth's, a prime near 2³² over the golden
/// ratio.
KOKKOS_INLINE_FUNCTION unsigned hash_row(const Stencil& s, int start) {
  unsigned hash = 0;
  for (int c = start; c < start + s.box.nx; ++c) {
    // The weights tell a row from its mirror images in y and z.
    const float mix = s.inverse_diagonal[c] * (1 + s.along_y[c] * 0.7F + s.along_z[c] * 0.2F);
    hash = (hash ^ same_bits<unsigned>(mix) ^ (hash >> 15U)) * 2654435761U;
  }
  return hash ^ (hash >> 16U);
}

KOKKOS_INLINE_FUNCTION bool same_rows(const Stencil& s, int a, int b) {
  const int y = s.box.stride_y, z = s.box.stride_z;
  int differences = static_cast<int>(s.along_x[a - 1] != s.along_x[b - 1]);
  for (int n = 0; s.ground != nullptr && n < s.box.nx; ++n)
    differences += static_cast<int>(s.ground[a + n] != s.ground[b + n]);
  for (const int end = a + s.box.nx; a < end; ++a, ++b)
    differences += static_cast<int>(s.along_x[a] != s.along_x[b]) +
                   static_cast<int>(s.along_y[a] != s.along_y[b]) +
                   static_cast<int>(s.along_y[a - y] != s.along_y[b - y]) +
                   static_cast<int>(s.along_z[a] != s.along_z[b]) +
                   static_cast<int>(s.along_z[a - z] != s.along_z[b - z]) +
                   static_cast<int>(s.inverse_diagonal[a] != s.inverse_diagonal[b]);
  return differences == 0;
}

}  // namespace

void find_twin_rows(const Stencil& stencil, const Array<int>& twin) {
  const int rows = stencil.box.rows();
  const unsigned buckets = 4 * static_cast<unsigned>(rows) + 1;
  const auto first_in_bucket = uninitialised<int>("solver/stencil/buckets", buckets);
  fill_array(first_in_bucket, std::numeric_limits<int>::max());
  for_each(
      "solver/stencil/hash rows", rows,
      KOKKOS_LAMBDA(int row) {
        const int start = row_start(stencil.box, row);
        twin(row) = static_cast<int>(hash_row(stencil, start) % buckets);
        Kokkos::atomic_fetch_min(&first_in_bucket(twin(row)), start);
      },
      stencil.box.nx);
  for_each(
      "solver/stencil/match rows", rows,
      KOKKOS_LAMBDA(int row) {
        const int start = row_start(stencil.box, row), candidate = first_in_bucket(twin(row));
        twin(row) = candidate != start && same_rows(stencil, start, candidate) ? candidate : start;
      },
      stencil.box.nx);
}

}  // namespace voxemi
