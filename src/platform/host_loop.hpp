#pragma once

#include <functional>
#include <vector>

namespace voxemi {

/// Threads for set-up work on the host: calls body(begin, end, chunk) for `host_chunks(size)`
/// consecutive chunks of [0, size). If any throw, the exception of the lowest chunk is rethrown.
void for_chunks_on_host(int size, const std::function<void(int, int, int)>& body);
int host_chunks(int size);

/// body(n) for n in [0, size), on all threads.
template <class Body>
void for_each_on_host(int size, const Body& body) {
  for_chunks_on_host(size, [&](int begin, int end, int /*chunk*/) {
    for (int n = begin; n < end; ++n) body(n);
  });
}

/// Moves the items of all lists into one, in order.
template <class Item>
std::vector<Item> concatenate(std::vector<std::vector<Item>>& lists) {
  std::size_t total = 0;
  for (const auto& list : lists) total += list.size();
  std::vector<Item> all;
  all.reserve(total);
  for (auto& list : lists) {
    all.insert(all.end(), std::make_move_iterator(list.begin()),
               std::make_move_iterator(list.end()));
    list = std::vector<Item>();
  }
  return all;
}

/// Runs body(n, list) on all threads, and returns what the calls append, in the order of n.
template <class Item, class Body>
std::vector<Item> collect_on_host(int size, const Body& body) {
  std::vector<std::vector<Item>> lists(host_chunks(size));
  for_chunks_on_host(size, [&](int begin, int end, int chunk) {
    std::vector<Item> list;
    for (int n = begin; n < end; ++n) body(n, list);
    lists[chunk] = std::move(list);
  });
  return concatenate(lists);
}

}  // namespace voxemi
