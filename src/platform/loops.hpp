#pragma once

// The loop shapes. A kernel body is written once; here it is given whole rows with a SIMD loop on
// the host, and a thread per entry on a device. Iterations of a loop must be independent. Kokkos's
// MDRangePolicy would take all of the host's threads, and has no place for work done once per row.

#include <cstdint>

#include "platform/box.hpp"
#include "platform/launch.hpp"
#include "voxemi/kinetics_math.hpp"

#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__SYCL_DEVICE_ONLY__)
#define VOXEMI_PRAGMA(text)
#define VOXEMI_FLATTEN
#define VOXEMI_KEEP_SCALAR
#else
#define VOXEMI_PRAGMA(text) _Pragma(#text)
#define VOXEMI_FLATTEN __attribute__((flatten))
// Put in the body of a loop of a few iterations, this stops the compiler from vectorising it, which
// would make it slower.
#define VOXEMI_KEEP_SCALAR asm("")
#endif

namespace voxemi {

// A bit cast. std::bit_cast needs C++20, and Kokkos::bit_cast needs Kokkos 4.1.
using kinetics::same_bits;

/// A voxel as a kernel body sees it.
struct Voxel {
  int index;  // into an array laid out by the Box
  int i, j, k;
  /// The index at which to read this voxel's coefficients: that of the voxel with the same i in its
  /// row's twin (see Rows), or `index` if the loop was given no twins.
  int twin;
};

/// A box's rows of voxels along x, and optionally the index at which each row's twin starts.
///
/// A row's twin is an earlier row with the very same stencil coefficients, or else the row itself.
/// A kernel reads the coefficients there, since those few rows stay in cache. The loop looks the
/// twin up once per row, which a compiler cannot do for a load inside the body.
struct Rows {
  Rows(const Box& whole, const int* twin_rows = nullptr) : box(whole), twins(twin_rows) {}
  Box box;
  const int* twins;
};

namespace detail {

/// The work of one call of a kernel: entries [begin, end) of rows [first_row, last_row) of plane k.
/// On a device it is a single entry.
struct Tile {
  int begin, end, first_row, last_row, k;
};

/// Cuts the indices [begin, end) into tiles of one row each.
struct FlatTiles {
  static constexpr int length = kernels_run_on_host ? 512 : 1;
  int begin, end;

  int size() const { return (end - begin + length - 1) / length; }
  std::int64_t work() const { return end - begin; }
  KOKKOS_FORCEINLINE_FUNCTION Tile operator[](int n) const {
    const int first = begin + n * length;
    return {first, end - first < length ? end : first + length, 0, 1, 0};
  }
  KOKKOS_FORCEINLINE_FUNCTION int row(int /*j*/, int /*k*/) const { return 0; }
  KOKKOS_FORCEINLINE_FUNCTION static int item(int /*row*/, int i) { return i; }
};

/// Cuts a box's owned voxels into tiles.
struct VoxelTiles {
  /// On the host a tile is one plane of a band of at most this many rows. Tiles run through all z
  /// before the next band, so that a stencil finds its z neighbours in cache however large a plane
  /// is.
  static constexpr int band_rows = 12;
  Rows rows;
  /// The number of bands. It is even, so that the threads' shares are equal more often.
  int bands = (rows.box.ny + 2 * band_rows - 1) / (2 * band_rows) * 2;

  std::int64_t work() const { return std::int64_t{rows.box.rows()} * rows.box.nx; }
  int size() const {
    return kernels_run_on_host ? bands * rows.box.nz : rows.box.rows() * rows.box.nx;
  }
  KOKKOS_FORCEINLINE_FUNCTION Tile operator[](int n) const {
    const Box& box = rows.box;
    if (!kernels_run_on_host) {
      const int i = n % box.nx, j = n / box.nx % box.ny;
      return {i, i + 1, j, j + 1, n / box.nx / box.ny};
    }
    const std::int64_t band = n / box.nz;
    return {0, box.nx, static_cast<int>(band * box.ny / bands),
            static_cast<int>((band + 1) * box.ny / bands), n % box.nz};
  }
  KOKKOS_FORCEINLINE_FUNCTION Voxel row(int j, int k) const {
    const int start = rows.box.index(0, j, k);
    return {start, 0, j, k, rows.twins != nullptr ? rows.twins[j + rows.box.ny * k] : start};
  }
  KOKKOS_FORCEINLINE_FUNCTION static Voxel item(const Voxel& row, int i) {
    return {row.index + i, i, row.j, row.k, row.twin + i};
  }
};

// Each functor copies the body to the stack: the compiler then knows that the loop's stores
// leave the captured values alone, which it needs in order to vectorise.

/// body(entry) for each entry of tile n.
template <class Tiles, class Body>
struct Visit {
  Tiles tiles;
  Body body;
  VOXEMI_FLATTEN KOKKOS_INLINE_FUNCTION void operator()(int n) const {
    const Body local = body;
    const Tile tile = tiles[n];
    for (int j = tile.first_row; j < tile.last_row; ++j) {
      const auto row = tiles.row(j, tile.k);
      VOXEMI_PRAGMA(omp simd)
      for (int i = tile.begin; i < tile.end; ++i) local(Tiles::item(row, i));
    }
  }
};

/// total += Σ body(entry) over tile n.
template <class Tiles, class Body>
struct Add {
  Tiles tiles;
  Body body;
  VOXEMI_FLATTEN KOKKOS_INLINE_FUNCTION void operator()(int n, double& total) const {
    const Body local = body;
    const Tile tile = tiles[n];
    for (int j = tile.first_row; j < tile.last_row; ++j) {
      const auto row = tiles.row(j, tile.k);
      decltype(local(Tiles::item(row, 0))) sum = 0;
      VOXEMI_PRAGMA(omp simd reduction(+ : sum))
      for (int i = tile.begin; i < tile.end; ++i) sum += local(Tiles::item(row, i));
      total += sum;
    }
  }
};

/// totals[k] += terms[k](index), for each k and the one entry of tile n. Only a device uses it.
template <class Tiles, class Terms>
struct AddSeveral {
  using value_type = double[];
  unsigned value_count;
  Tiles tiles;
  Terms terms;

  KOKKOS_FORCEINLINE_FUNCTION static int index_of(int index) { return index; }
  KOKKOS_FORCEINLINE_FUNCTION static int index_of(const Voxel& voxel) { return voxel.index; }
  KOKKOS_INLINE_FUNCTION void operator()(int n, value_type totals) const {
    const Tile tile = tiles[n];
    const int index = index_of(Tiles::item(tiles.row(tile.first_row, tile.k), tile.begin));
    for (int k = 0; k < static_cast<int>(value_count); ++k) totals[k] += terms[k](index);
  }
};

/// A float's bits without its sign. As integers they order like the magnitudes, and integer maxima
/// vectorise.
KOKKOS_FORCEINLINE_FUNCTION int magnitude_bits(float value) {
  return same_bits<int>(value) & 0x7FFFFFFF;
}

/// total = max(total, max |body(entry)|) over tile n.
template <class Tiles, class Body>
struct Largest {
  Tiles tiles;
  Body body;
  VOXEMI_FLATTEN KOKKOS_INLINE_FUNCTION void operator()(int n, float& total) const {
    const Body local = body;
    const Tile tile = tiles[n];
    int most = 0;
    for (int j = tile.first_row; j < tile.last_row; ++j) {
      const auto row = tiles.row(j, tile.k);
      VOXEMI_PRAGMA(omp simd reduction(max : most))
      for (int i = tile.begin; i < tile.end; ++i) {
        const int bits = magnitude_bits(local(Tiles::item(row, i)));
        most = bits > most ? bits : most;
      }
    }
    total = same_bits<float>(most) > total ? same_bits<float>(most) : total;
  }
};

template <class Tiles, class Body>
void visit(const char* label, const Tiles& tiles, const Body& body) {
  launch(label, tiles.size(), tiles.work(), Visit<Tiles, Body>{tiles, body});
}

template <class Tiles, class Body>
double add(const char* label, const Tiles& tiles, const Body& body) {
  return reduce<Kokkos::Sum<double>>(label, tiles.size(), tiles.work(),
                                     Add<Tiles, Body>{tiles, body});
}

template <class Tiles, class Body>
void add_several(const char* label, const Tiles& tiles, const Body& body,
                 std::vector<double>& totals) {
  reduce_several(label, tiles.size(), tiles.work(),
                 AddSeveral<Tiles, Body>{static_cast<unsigned>(totals.size()), tiles, body},
                 totals);
}

template <class Tiles, class Body>
float largest(const char* label, const Tiles& tiles, const Body& body) {
  return reduce<Kokkos::Max<float>>(label, tiles.size(), tiles.work(),
                                    Largest<Tiles, Body>{tiles, body});
}

template <class Body>
struct AddEach {
  Body body;
  KOKKOS_FORCEINLINE_FUNCTION void operator()(int n, double& total) const { total += body(n); }
};

/// Adapts a body that takes an unknown's index to a loop over voxels.
template <class Body>
struct ByIndex {
  Body body;
  KOKKOS_FORCEINLINE_FUNCTION auto operator()(const Voxel& voxel) const {
    return body(voxel.index);
  }
};

/// The tiles of a box's owned extra unknowns.
inline FlatTiles extras(const Box& box) {
  return {box.voxel_entries, box.voxel_entries + box.owned_extras};
}

}  // namespace detail

/// body(n) for n in [0, size), without SIMD: for bodies that branch or loop. `cost` is that of one
/// n, in units of one voxel's stencil update.
template <class Body>
void for_each(const char* label, int size, const Body& body, std::int64_t cost = 8) {
  detail::launch(label, size, cost * size, body);
}

/// Σ body(n) on this process, without SIMD. `cost` is as in `for_each`.
template <class Body>
double sum_each(const char* label, int size, const Body& body, std::int64_t cost = 8) {
  return detail::reduce<Kokkos::Sum<double>>(label, size, cost * size, detail::AddEach<Body>{body});
}

/// body(n) for n in [0, size), with SIMD.
template <class Body>
void for_each_simd(const char* label, int size, const Body& body) {
  detail::visit(label, detail::FlatTiles{0, size}, body);
}

/// Σ body(n) on this process, with SIMD. A tile is summed in the body's type, and the tiles in
/// double.
template <class Body>
double sum_over(const char* label, int size, const Body& body) {
  return detail::add(label, detail::FlatTiles{0, size}, body);
}

/// max |body(n)| on this process, in single precision.
template <class Body>
float largest_over(const char* label, int size, const Body& body) {
  return detail::largest(label, detail::FlatTiles{0, size}, body);
}

/// body(Voxel) for each owned voxel.
template <class Body>
void for_each_voxel(const char* label, const Rows& rows, const Body& body) {
  detail::visit(label, detail::VoxelTiles{rows}, body);
}

/// body(index) for each owned unknown.
template <class Body>
void for_each_unknown(const char* label, const Box& box, const Body& body) {
  for_each_voxel(label, box, detail::ByIndex<Body>{body});
  detail::visit(label, detail::extras(box), body);
}

}  // namespace voxemi
