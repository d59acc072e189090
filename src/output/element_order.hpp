#pragma once

#include <cstdint>
#include <vector>

#include "platform/communicator.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// Moves values between the processes that hold some elements and the order of the files, which is
/// that of the keys and so the same for any number of processes. Each process gets one run of rows.
class ElementOrder {
 public:
  /// `keys` rise, and are below `key_limit`. Two processes may hold the same key.
  ElementOrder(const Communicator& comm, const std::vector<std::int64_t>& keys,
               std::int64_t key_limit);

  std::int64_t first_row() const { return first_row_; }
  std::int64_t rows() const { return rows_; }
  std::int64_t all_rows() const { return all_rows_; }

  template <class T>
  std::vector<T> to_rows(std::vector<T> values) const {
    if (comm_.size() == 1) return values;
    const std::vector<T> received = comm_.deal(values, sent_);
    std::vector<T> rows(rows_);
    for (int n = 0; n < count(received); ++n) rows[row_of_[n]] = received[n];
    return rows;
  }

  template <class T>
  std::vector<T> from_rows(std::vector<T> rows) const {
    if (comm_.size() == 1) return rows;
    std::vector<T> replies;
    for (const int row : row_of_) replies.push_back(rows[row]);
    return comm_.deal(replies, received_);
  }

  /// For elements with `lengths[n]` points each.
  std::vector<Vec3> points_to_rows(const std::vector<int>& lengths, std::vector<Vec3> points) const;

 private:
  Communicator comm_;
  /// How many elements go to each rank, and how many come from it.
  std::vector<int> sent_, received_;
  /// The row of each element that this rank receives.
  std::vector<int> row_of_;
  std::int64_t first_row_ = 0, rows_ = 0, all_rows_ = 0;
};

}  // namespace voxemi
