#pragma once

#include <string>
#include <vector>

namespace voxemi {

using Table = std::vector<std::vector<std::string>>;

/// Rows of left-aligned columns.
std::string format_table(const Table& rows);

/// Prints to standard output, on the first process alone.
void print(const std::string& text);
/// The same, to standard error.
void print_aside(const std::string& text);

}  // namespace voxemi
