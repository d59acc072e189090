#include "case/origin.hpp"

#include <algorithm>

#include "case/abridge.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// The number of edits that turn one name into the other. A swap of neighbours counts as one, and
/// letter case is ignored.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return lower_case(a[i - 1]) == lower_case(b[j - 1]);
  };
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i)
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        d[i][j] = i + j;
        continue;
      }
      d[i][j] =
          std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j))
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
    }
  return d[a.size()][b.size()];
}

}  // namespace

std::string Origin::describe(const std::string& problem) const {
  const std::string place = line > 0 ? fmt::format("{}:{}", file, line) : file;
  if (key.empty()) return fmt::format("{}: {}", place, abridge_message(problem));
  return fmt::format("{}: {}{}: {}", place, from_command_line ? "--set " : "", abridge(key, 160),
                     abridge_message(problem));
}

void Origin::refuse(const std::string& problem) const { throw InputError(describe(problem)); }

std::string suggest(const std::string& name, const std::vector<std::string>& known, bool insist) {
  const std::string start = name.substr(0, 100);
  const std::string* nearest = nullptr;
  std::size_t least =
      insist ? std::string::npos : std::max<std::size_t>(1, (start.size() + 1) / 3) + 1;
  for (const std::string& candidate : known) {
    std::size_t distance = edit_distance(start, candidate);
    if (const std::size_t slips = edit_distance(start, candidate.substr(0, start.size()));
        start.size() >= 4 && slips <= (insist ? 1 : 0))
      distance = std::min(distance, slips + 1);
    if (distance < least && (insist || distance < start.size())) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean `{}`?", *nearest);
  return fmt::format("use one of {}", fmt::join(known, ", "));
}

}  // namespace voxemi
