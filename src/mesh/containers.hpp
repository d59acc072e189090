#pragma once

// Operations on containers that the set-up of a mesh needs, and C++17 lacks.

#include <algorithm>
#include <set>
#include <vector>

#include "platform/communicator.hpp"

namespace voxemi {

/// The first item that matches, or else `fresh`, which is then appended.
template <class Item, class Test>
Item& find_or_add(std::vector<Item>& items, const Test& matches, Item fresh) {
  const auto found = std::find_if(items.begin(), items.end(), matches);
  return found != items.end() ? *found : items.emplace_back(std::move(fresh));
}

/// The union of every process's set. Collective.
template <class Item>
std::set<Item> union_over_ranks(const std::set<Item>& items, const Communicator& comm) {
  const std::vector<Item> all = comm.gather(std::vector(items.begin(), items.end()));
  return {all.begin(), all.end()};
}

}  // namespace voxemi
