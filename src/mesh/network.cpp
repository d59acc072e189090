#include "mesh/network.hpp"

#include <algorithm>

namespace voxemi {

Network::Network(Unknowns layout, std::array<std::vector<double>, 3> layer_widths)
    : unknowns(std::move(layout)),
      widths(std::move(layer_widths)),
      faces(static_cast<std::size_t>(dimension()) * unknowns.box.voxel_entries) {}

int Network::face_between(int a, int b) const {
  const int lower = std::min(a, b), upper = std::max(a, b);
  if (lower == Box::ground || unknowns.is_extra(upper)) return -1;
  for (int axis = 0; axis < dimension(); ++axis)
    if (upper - lower == unknowns.box.stride(axis)) return face_slot(axis, lower);
  return -1;
}

}  // namespace voxemi
