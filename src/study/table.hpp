#pragma once

#include <string>
#include <vector>

namespace voxemi {

using Table = std::vector<std::vector<std::string>>;

/// Rows of left-aligned columns.
std::string format_table(const Table& rows);

}  // namespace voxemi
