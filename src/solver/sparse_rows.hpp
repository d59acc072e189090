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

/// A sparse matrix on the host, in compressed rows.
using SparseRows = Buckets<SparseEntry>;

inline int row_count(const SparseRows& rows) { return count(rows.start) - 1; }

/// Sums the entries of one row by their columns: a sparse accumulator.
struct RowSum {
  /// The position of each column in `entries`, or -1.
  std::vector<int> place;
  std::vector<SparseEntry> entries;

  void add(int column, double value) {
    if (place[column] >= 0) {
      entries[place[column]].value += value;
    } else {
      place[column] = count(entries);
      entries.push_back({column, value});
    }
  }
  void add(const SparseRows::Span& row, double factor) {
    for (const SparseEntry& entry : row) add(entry.column, factor * entry.value);
  }
};

/// Builds a matrix on all threads: add(row, sum) adds up each row, and amend(row, entries) may then
/// change it. The sparse products of the set-up are made so. KokkosSparse::spgemm cannot truncate a
/// row as it is made, and on the host would take all threads even while cores are short.
template <class Add, class Amend>
SparseRows make_rows(int rows, int columns, const Add& add, const Amend& amend) {
  SparseRows result{std::vector<int>(rows + 1), {}};
  std::vector<std::vector<SparseEntry>> chunks(host_chunks(rows));
  for_chunks_on_host(rows, [&](int begin, int end, int chunk) {
    RowSum sum{std::vector<int>(columns, -1), {}};
    for (int row = begin; row < end; ++row, sum.entries.clear()) {
      add(row, sum);
      for (const SparseEntry& entry : sum.entries) sum.place[entry.column] = -1;
      amend(row, sum.entries);
      result.start[row + 1] = count(sum.entries);
      chunks[chunk].insert(chunks[chunk].end(), sum.entries.begin(), sum.entries.end());
    }
  });
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.items = concatenate(chunks);
  return result;
}

}  // namespace voxemi
