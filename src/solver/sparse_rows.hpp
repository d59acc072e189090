#pragma once

#include <vector>

#include "platform/buckets.hpp"
#include "platform/host_loop.hpp"
#include "platform/vec.hpp"

namespace voxemi {

struct SparseEntry {
  int column;
  double value;
};

/// A sparse matrix on the host.
using SparseRows = Buckets<SparseEntry>;

inline int row_count(const SparseRows& rows) { return count(rows.start) - 1; }

/// Sums the entries of one row by their columns.
class RowSum {
 public:
  explicit RowSum(int columns) : place_(columns, -1) {}

  void add(int column, double value) {
    if (place_[column] >= 0) {
      entries_[place_[column]].value += value;
    } else {
      place_[column] = count(entries_);
      entries_.push_back({column, value});
    }
  }
  void add(const SparseRows::Span& row, double factor) {
    for (const SparseEntry& entry : row) add(entry.column, factor * entry.value);
  }

  /// Ends the adding. The entries may then be changed, and stay until `clear`.
  std::vector<SparseEntry>& finish() {
    for (const SparseEntry& entry : entries_) place_[entry.column] = -1;
    return entries_;
  }
  void clear() { entries_.clear(); }

 private:
  std::vector<int> place_;
  std::vector<SparseEntry> entries_;
};

/// On all threads: add(row, sum) adds up each row, and amend(row, entries) may then change it.
template <class Add, class Amend>
SparseRows make_rows(int rows, int columns, const Add& add, const Amend& amend) {
  SparseRows result{std::vector<int>(rows + 1), {}};
  std::vector<std::vector<SparseEntry>> chunks(host_pieces(rows));
  for_pieces_on_host(rows, [&](int begin, int end, int chunk) {
    RowSum sum(columns);
    for (int row = begin; row < end; ++row, sum.clear()) {
      add(row, sum);
      std::vector<SparseEntry>& entries = sum.finish();
      amend(row, entries);
      result.start[row + 1] = count(entries);
      chunks[chunk].insert(chunks[chunk].end(), entries.begin(), entries.end());
    }
  });
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.items = concatenate(chunks);
  return result;
}

}  // namespace voxemi
