#pragma once

// The cutting of an element's outline into tiles, and the joining of tiles into outlines.

#include <array>
#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// Corners in order: a polygon, which need not be flat or convex, or in 2D a segment.
using Tile = std::vector<Vec3>;

/// A polygon's area times its normal, or a segment from end to end. Those of tiles add up to that
/// of the outline that they were cut from.
Vec3 tile_extent(const Tile& tile);
Vec3 tile_centroid(const Tile& tile);

/// What lies below and above 0 of a level that is given at the corners, and is linear along the
/// edges. One of the two may be empty.
std::array<Tile, 2> cut_tile(const Tile& tile, const std::vector<double>& levels);

/// The borders of the union of tiles that were cut from one outline. That of a hole runs the other
/// way round. Corners that are nearer than `tolerance` are one.
std::vector<Tile> tile_borders(const std::vector<Tile>& tiles, double tolerance);

/// One polygon for several, which it joins by edges that run there and back.
Tile bridge_tiles(const std::vector<Tile>& tiles);

}  // namespace voxemi
