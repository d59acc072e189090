#include "solver/device_rows.hpp"

#include <algorithm>
#include <numeric>

namespace voxemi {

DeviceRows::DeviceRows(const std::string& label, const SparseRows& rows) : rows_(row_count(rows)) {
  std::vector<int> order(rows_), start{0};
  std::iota(order.begin(), order.end(), 0);
  // Sorting only within a window keeps neighbours close in memory.
  constexpr int window = 64 * lanes;
  for (int first = 0; first < rows_; first += window)
    std::stable_sort(order.begin() + first, order.begin() + std::min(first + window, rows_),
                     [&](int a, int b) { return rows[a].size() > rows[b].size(); });
  for (int first = 0; first < rows_; first += lanes)
    start.push_back(start.back() + lanes * rows[order[first]].size());

  std::vector<int> columns(start.back());
  std::vector<float> values(start.back());
  for (int n = 0; n < rows_; ++n) {
    int at = start[n / lanes] + n % lanes;
    for (const SparseEntry& entry : rows[order[n]]) {
      columns[at] = entry.column;
      values[at] = static_cast<float>(entry.value);
      at += lanes;
    }
  }
  order.resize(lanes * (start.size() - 1));
  row_ = to_device(label + "/row", order);
  start_ = to_device(label + "/start", start);
  column_ = to_device(label + "/column", columns);
  value_ = to_device(label + "/value", values);
}

}  // namespace voxemi
