#pragma once

// Phrases that the notes on a geometry share.

#include <string>
#include <vector>

#include "mesh/grid.hpp"

namespace voxemi {

/// For example "2 cells (4, 9) are".
std::string name_cells(const std::vector<std::int64_t>& numbers);

/// The grid's spacing times a factor, rounded down to three digits.
std::string scaled_spacing(const UnitSystem& units, const Grid& grid, double factor);

/// Advice on the keys that would give every cell of this geometry membrane, and bath beside it.
std::string ways_to_add_bath(const GeometrySpec& geometry);

}  // namespace voxemi
