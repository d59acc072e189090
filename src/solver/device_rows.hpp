#pragma once

#include <string>

#include "platform/loops.hpp"
#include "solver/sparse_rows.hpp"

namespace voxemi {

/// A sparse matrix in the kernels' memory, in single precision and the SELL-C-σ format (Kreutzer
/// and others, SIAM J. Sci. Comput. 36, 2014).
///
/// Rows of like length are grouped in slices of `lanes` rows, and padded with zeros to the longest.
/// A slice is stored entry by entry, so that a processor works on its rows at once, and a device's
/// threads read side by side.
///
/// KokkosSparse::spmv cannot sum differences, as `outflows` must, nor do the step after the product
/// in the same launch.
class DeviceRows {
 public:
  static constexpr int lanes = 8;

  DeviceRows() = default;
  DeviceRows(const std::string& label, const SparseRows& rows);

  /// take(row, Σ value × x[column]) for each row.
  template <class Take>
  void multiply(const char* label, const float* x, const Take& take) const {
    run<false>(label, x, take);
  }
  /// take(row, Σ value × (x[row] − x[column])) for each row. If the values are conductances, the
  /// sum is the current that leaves the row's node.
  template <class Take>
  void outflows(const char* label, const float* x, const Take& take) const {
    run<true>(label, x, take);
  }

  /// The kernel of `multiply`, or with `takes_differences` of `outflows`.
  template <bool takes_differences, class Take>
  struct Product {
    /// The rows that one thread takes at once.
    static constexpr int width = kernels_run_on_host ? lanes : 1;
    const int *row, *start, *column;
    const float *value, *x;
    int rows;
    Take take;

    VOXEMI_FLATTEN KOKKOS_INLINE_FUNCTION void operator()(int chunk) const {
      const int first = chunk * width, slice = first / lanes;
      float here[width], sum[width] = {};
      for (int n = 0; n < width; ++n) here[n] = takes_differences ? x[row[first + n]] : 0;
      for (int at = start[slice] + first % lanes; at < start[slice + 1]; at += lanes) {
        const int* columns = column + at;
        const float* values = value + at;
        // Vector gathers take four times as long on processors with Intel's Downfall microcode.
        for (int n = 0; n < width; ++n) {
          VOXEMI_KEEP_SCALAR;
          sum[n] += values[n] * (takes_differences ? here[n] - x[columns[n]] : x[columns[n]]);
        }
      }
      const int used = rows - first < width ? rows - first : width;
      for (int n = 0; n < used; ++n) take(row[first + n], sum[n]);
    }
  };

 private:
  template <bool takes_differences, class Take>
  void run(const char* label, const float* x, const Take& take) const {
    using Kernel = Product<takes_differences, Take>;
    detail::launch(
        label, (rows_ + Kernel::width - 1) / Kernel::width, rows_ + count(column_) / 2,
        Kernel{row_.data(), start_.data(), column_.data(), value_.data(), x, rows_, take});
  }

  int rows_ = 0;
  /// `row_` has the row in each lane of each slice, and `start_` each slice's first entry in
  /// `column_` and `value_`.
  Array<int> row_, start_, column_;
  Array<float> value_;
};

}  // namespace voxemi
