#include "output/element_order.hpp"

#include <algorithm>
#include <numeric>

namespace voxemi {

ElementOrder::ElementOrder(const Communicator& comm, const std::vector<std::int64_t>& keys,
                           std::int64_t key_limit)
    : comm_(comm), sent_(comm.size()), rows_(count(keys)), all_rows_(rows_) {
  if (comm.size() == 1) return;
  // Equal ranges of keys are equal numbers of voxels, which bounds every process's share.
  for (const std::int64_t key : keys) ++sent_[key / (key_limit / comm.size() + 1)];
  received_ = comm.deal(sent_, std::vector<int>(comm.size(), 1));
  const std::vector<std::int64_t> received = comm.deal(keys, sent_);
  std::vector<std::int64_t> sorted = received;
  std::sort(sorted.begin(), sorted.end());
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  for (const std::int64_t key : received)
    row_of_.push_back(
        static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), key) - sorted.begin()));
  rows_ = count(sorted);
  first_row_ = comm.sum_below(rows_);
  all_rows_ = comm.sum(rows_);
}

std::vector<Vec3> ElementOrder::points_to_rows(const std::vector<int>& lengths,
                                               std::vector<Vec3> points) const {
  if (comm_.size() == 1) return points;
  std::vector<int> points_by_rank;
  auto length = lengths.begin();
  for (const int elements : sent_) {
    points_by_rank.push_back(std::accumulate(length, length + elements, 0));
    length += elements;
  }
  points = comm_.deal(points, points_by_rank);
  const std::vector<int> received = comm_.deal(lengths, sent_);
  std::vector<std::pair<int, int>> spans(rows_);
  for (int n = 0, start = 0; n < count(received); start += received[n++])
    spans[row_of_[n]] = {start, start + received[n]};
  std::vector<Vec3> ordered;
  for (const auto& [first, last] : spans)
    ordered.insert(ordered.end(), points.begin() + first, points.begin() + last);
  return ordered;
}

}  // namespace voxemi
