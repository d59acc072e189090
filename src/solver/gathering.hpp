#pragma once

#include <vector>

#include "mesh/network.hpp"

namespace voxemi {

/// A small level gathered whole on every process (agglomeration), so that the levels below it need
/// no messages.
struct Gathering {
  Network whole;
  /// This process's unknowns, and their places in `whole`.
  std::vector<int> owned, owned_places;
  /// The places of all processes' unknowns, in the order of the ranks.
  std::vector<int> all_places;
};

Gathering gather(const Network& part);

}  // namespace voxemi
