#pragma once

#include <string>
#include <vector>

namespace voxemi {

/// A line of names. One that a spreadsheet would run as a formula gets an apostrophe in front.
std::string csv_header(const std::vector<std::string>& names);

/// A line of numbers. NaN leaves its field empty.
std::string csv_row(const std::vector<double>& values);

}  // namespace voxemi
