#pragma once

#include <cstddef>
#include <string_view>

namespace voxemi {

/// Reads the decimal number that `text` starts with, in any locale, and returns its length. With
/// no number there, or one beyond a double's range, it returns 0 and leaves `value` as it is.
std::size_t read_number(std::string_view text, double& value);

/// What read_number does where std::from_chars cannot read a double, as in Apple's C++ library.
std::size_t read_number_with_strtod(std::string_view text, double& value);

}  // namespace voxemi
