#include "study/table.hpp"

#include <algorithm>

namespace voxemi {
namespace {

std::size_t characters(const std::string& utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](unsigned char byte) { return byte / 64 != 2; });
}

}  // namespace

std::string format_table(const Table& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t n = 0; n + 1 < row.size(); ++n)
      widths[n] = std::max(widths[n], characters(row[n]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t n = 0; n < row.size(); ++n)
      text.append(row[n]).append(n + 1 < row.size() ? widths[n] + 2 - characters(row[n]) : 0, ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace voxemi
