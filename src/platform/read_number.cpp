#include "platform/read_number.hpp"

#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <string>

#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace voxemi {

std::size_t read_number(std::string_view text, double& value) {
#ifdef __cpp_lib_to_chars
  const auto read = std::from_chars(text.data(), text.data() + text.size(), value);
  return read.ec == std::errc() ? read.ptr - text.data() : 0;
#else
  return read_number_with_strtod(text, value);
#endif
}

std::size_t read_number_with_strtod(std::string_view text, double& value) {
  // strtod would also take leading space, a plus sign and hexadecimal numbers.
  const std::string decimal(text.substr(0, text.find_first_of("xX \t\n\v\f\r")));
  if (decimal[0] == '+') return 0;
  static auto* const plain = newlocale(LC_ALL_MASK, "C", nullptr);
  char* end = nullptr;
  errno = 0;
  const double number = strtod_l(decimal.c_str(), &end, plain);
  const bool is_beyond_range = errno == ERANGE && (number == 0 || std::isinf(number));
  if (end == decimal.c_str() || is_beyond_range) return 0;
  value = number;
  return end - decimal.c_str();
}

}  // namespace voxemi
