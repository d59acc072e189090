#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "platform/communicator.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// Fills the entries of an array that other processes own, where each entry has a key that all
/// processes agree on. All calls are collective.
class Ghosts {
 public:
  struct Ghost {
    int owner;
    std::int64_t key;
    std::size_t entry;
  };

  /// `entry_of(key)` finds an entry that this process owns.
  template <class EntryOf>
  Ghosts(std::vector<Ghost> ghosts, const EntryOf& entry_of, const Communicator& comm)
      : comm_(comm), ghosts_(std::move(ghosts)), asked_for_(comm.size()) {
    if (comm.size() == 1) return;
    std::stable_sort(ghosts_.begin(), ghosts_.end(),
                     [](const Ghost& p, const Ghost& q) { return p.owner < q.owner; });
    std::vector<int> asking(comm.size());
    std::vector<std::int64_t> keys;
    for (const Ghost& ghost : ghosts_) ++asking[ghost.owner], keys.push_back(ghost.key);
    asked_for_ = comm.deal(asking, std::vector<int>(comm.size(), 1));
    for (const std::int64_t key : comm.deal(keys, asking)) sent_.push_back(entry_of(key));
  }

  /// Calls take(entry, value) for each ghost, with its owner's entry of `values`.
  template <class T, class Take>
  void fetch(const std::vector<T>& values, const Take& take) const {
    if (comm_.size() == 1) return;
    std::vector<T> replies;
    replies.reserve(sent_.size());
    for (const std::size_t entry : sent_) replies.push_back(values[entry]);
    replies = comm_.deal(replies, asked_for_);
    for (int n = 0; n < count(replies); ++n) take(ghosts_[n].entry, replies[n]);
  }

  template <class T>
  void fill(std::vector<T>& values) const {
    fetch(values, [&](std::size_t entry, const T& value) { values[entry] = value; });
  }

 private:
  Communicator comm_;
  std::vector<Ghost> ghosts_;
  std::vector<int> asked_for_;
  std::vector<std::size_t> sent_;
};

}  // namespace voxemi
