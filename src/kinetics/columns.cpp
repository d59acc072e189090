#include "kinetics/columns.hpp"

#include <algorithm>
#include <cmath>

#include "platform/host_loop.hpp"

namespace voxemi {

Columns::Columns(int rows, int columns, bool may_vary,
                 const std::function<void(int, double*)>& fill)
    : common(columns) {
  if (rows > 0) fill(0, common.data());
  if (!may_vary) return;

  // Every row is made twice, so that the whole table is never held.
  std::vector<std::vector<bool>> differs(host_chunks(rows), std::vector<bool>(columns));
  for_chunks_on_host(rows, [&](int begin, int end, int chunk) {
    std::vector<double> row(columns);
    for (int n = begin; n < end; ++n) {
      fill(n, row.data());
      for (int k = 0; k < columns; ++k)
        if (row[k] != common[k] && !(std::isnan(row[k]) && std::isnan(common[k])))
          differs[chunk][k] = true;
    }
  });
  for (int k = 0; k < columns; ++k)
    if (std::any_of(differs.begin(), differs.end(), [&](const auto& chunk) { return chunk[k]; }))
      varying.push_back(k);
  if (varying.empty()) return;

  entries.resize(rows * varying.size());
  for_chunks_on_host(rows, [&](int begin, int end, int /*chunk*/) {
    std::vector<double> row(columns);
    for (int n = begin; n < end; ++n) {
      fill(n, row.data());
      for (int k = 0; k < count(varying); ++k) entries[n * varying.size() + k] = row[varying[k]];
    }
  });
}

std::vector<double> Columns::operator[](int row) const {
  std::vector<double> values = common;
  for (int k = 0; k < count(varying); ++k) values[varying[k]] = varying_at(row)[k];
  return values;
}

Columns Columns::select(const std::vector<int>& rows) const {
  Columns picked(common);
  picked.varying = varying;
  for (const int row : rows)
    picked.entries.insert(picked.entries.end(), varying_at(row), varying_at(row + 1));
  return picked;
}

void Columns::let_vary(const std::vector<int>& columns, int rows) {
  std::vector<int> added;
  std::set_difference(columns.begin(), columns.end(), varying.begin(), varying.end(),
                      std::back_inserter(added));
  if (added.empty()) return;
  std::vector<double> wider;
  wider.reserve(rows * (varying.size() + added.size()));
  for (int row = 0; row < rows; ++row) {
    wider.insert(wider.end(), varying_at(row), varying_at(row + 1));
    for (const int column : added) wider.push_back(common[column]);
  }
  entries = std::move(wider);
  varying.insert(varying.end(), added.begin(), added.end());
}

}  // namespace voxemi
