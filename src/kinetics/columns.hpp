#pragma once

#include <functional>
#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// A table with a row for each element. A column whose entries are all alike is stored once.
struct Columns {
  /// The first row, which is also every other row's value in the columns that do not vary.
  std::vector<double> common;
  /// The columns that differ between rows, and their entries row by row.
  std::vector<int> varying;
  std::vector<double> entries;

  Columns() = default;
  /// A table whose rows are all equal to `row`.
  explicit Columns(std::vector<double> row) : common(std::move(row)) {}
  /// `fill(row, out)` writes a whole row, and may be called from many threads. Without `may_vary`
  /// only the first row is asked for.
  Columns(int rows, int columns, bool may_vary, const std::function<void(int, double*)>& fill);

  const double* varying_at(int row) const { return entries.data() + row * varying.size(); }
  std::vector<double> operator[](int row) const;
  /// A table of the given rows, in that order.
  Columns select(const std::vector<int>& rows) const;
  /// Stores these columns row by row from now on, even if their entries are all alike.
  void let_vary(const std::vector<int>& columns, int rows);
};

}  // namespace voxemi
