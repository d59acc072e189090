#pragma once

// Current along clefts. It passes through the edges where an element of cleft meets another,
// several others, the open bath, an electrode or a side of the box.

#include <functional>
#include <unordered_map>
#include <vector>

#include "geometry/cutting/outline.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

class HeldElectrodes;

/// The edges of the elements that are not whole faces, in voxels from the grid's origin.
using EdgesByKey = std::unordered_map<std::int64_t, std::vector<Edge>>;

struct Film {
  double width = 0, conductivity = 0;
};

/// Adds the lumped links, side faces and electrode links of `mesh.clefts`, which have these films.
/// The mesh's membranes must still be only those that face the open bath. Collective.
void link_clefts(const std::vector<Film>& films, const EdgesByKey& cut_edges,
                 const std::function<int(std::int64_t key)>& cleft_unknown,
                 const Conductivity& conductivity, const HeldElectrodes& held, Mesh& mesh);

}  // namespace voxemi
