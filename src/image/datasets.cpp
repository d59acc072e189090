
#include <regex>

#include "image/formats.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

bool is_called(const std::string& name, const char* pattern) {
  return std::regex_search(name.substr(0, 200), std::regex(pattern, std::regex::icase));
}

/// Guesses the dataset with the labels: the only one whose name suggests labels, unless another
/// name suggests cells. A mask often only marks the tissue, so it is taken only where all the rest
/// are clearly pictures.
std::optional<std::string> guess_dataset(const std::vector<std::string>& all) {
  std::vector<std::string> likely, others;
  for (const std::string& name : all)
    (is_called(name, "label|seg|mask") ? likely : others).push_back(name);
  if (likely.size() != 1) return std::nullopt;
  const bool is_mask = is_called(likely.front(), "mask[^/]*$");
  for (const std::string& name : others) {
    const bool is_picture = is_called(name, "raw|image|img|intens|prob|pred|flow|^s?[0-9/]+$");
    if (!is_picture && (is_mask || is_called(name, "(cells?|instances?|_ids)$")))
      return std::nullopt;
  }
  return likely.front();
}

}  // namespace

std::string choose_dataset(const std::vector<std::string>& all, const std::string& wanted,
                           std::vector<std::string>& notes) {
  if (all.empty()) throw ImageError("it holds no array of two axes or more; name another file");
  for (const std::string& name : all)
    if (wanted.empty() ? all.size() == 1 : name == wanted || "/" + name == wanted) return name;
  if (const auto guess = wanted.empty() ? guess_dataset(all) : std::nullopt) {
    notes.push_back(
        fmt::format("of the image's {} datasets, {} is read, for its name; `dataset` picks another",
                    all.size(), *guess));
    return *guess;
  }
  const int shown = std::min(count(all), 30);
  throw ImageError(fmt::format("set `dataset` to the one of {}{} that has the labels",
                               fmt::join(all.begin(), all.begin() + shown, ", "),
                               shown < count(all) ? ", …" : ""));
}

}  // namespace voxemi
