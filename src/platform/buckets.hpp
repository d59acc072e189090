#pragma once

#include <numeric>
#include <vector>

namespace voxemi {

/// Items sorted into numbered buckets, in compressed-row form.
template <class Item>
struct Buckets {
  std::vector<int> start;  // of each bucket in `items`, and then the end
  std::vector<Item> items;

  struct Span {
    const Item *first, *last;
    const Item* begin() const { return first; }
    const Item* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
    bool empty() const { return first == last; }
  };
  Span operator[](int bucket) const {
    return {items.data() + start[bucket], items.data() + start[bucket + 1]};
  }
};

/// A stable counting sort. `produce(put)` calls put(bucket, item) for every item, and runs twice:
/// to count, and to fill. Kokkos::BinSort fills with atomics, so the order within a bucket would
/// depend on the threads.
template <class Item, class Produce>
Buckets<Item> make_buckets(int buckets, const Produce& produce) {
  Buckets<Item> sorted;
  sorted.start.assign(buckets + 2, 0);
  produce([&](int bucket, const Item& /*item*/) { ++sorted.start[bucket + 2]; });
  std::partial_sum(sorted.start.begin(), sorted.start.end(), sorted.start.begin());
  sorted.items.resize(sorted.start.back());
  produce([&](int bucket, const Item& item) { sorted.items[sorted.start[bucket + 1]++] = item; });
  sorted.start.pop_back();
  return sorted;
}

/// Drops the empty buckets, and returns the numbers that the others had.
template <class Item>
std::vector<int> drop_empty(Buckets<Item>& buckets) {
  std::vector<int> numbers, start{0};
  for (int n = 0; n + 1 < static_cast<int>(buckets.start.size()); ++n) {
    if (buckets[n].empty()) continue;
    numbers.push_back(n);
    start.push_back(buckets.start[n + 1]);
  }
  buckets.start = std::move(start);
  return numbers;
}

}  // namespace voxemi
