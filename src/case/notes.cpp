#include "case/notes.hpp"

#include <algorithm>
#include <map>
#include <regex>

#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

constexpr std::size_t fewest_to_fold = 4, further_places = 3;

/// A note taken apart. `file` has its line, and each of `numbers` the word before it, as in
/// "cell 7"; a point in brackets is one entry. Like notes have the same `kind`.
struct NoteParts {
  std::string file, key, kind;
  std::vector<std::string> numbers;
};

/// Removes the text before the first ": " and returns it, if it fits the pattern.
std::string take_prefix(std::string& text, const std::regex& pattern) {
  const std::size_t end = text.find(": ");
  // std::regex recurses for each character, so it only gets short texts.
  if (end > 1000 || !std::regex_match(text.substr(0, end), pattern)) return "";
  std::string prefix = text.substr(0, end);
  text.erase(0, end + 2);
  return prefix;
}

NoteParts take_apart(std::string note) {
  static const std::regex file(R"(.*(:\d+|\.\w+)|\S*/\S*)"), key(R"((--set )?\S+)"),
      index(R"(\[\d+\])"), number(R"(\([-+.,e\d ]{1,200}\)|-?\b\d[.\d]{0,40}(e[-+]?\d{1,3})?)");
  NoteParts parts;
  parts.file = take_prefix(note, file);
  if (!parts.file.empty()) parts.key = replace_all(take_prefix(note, key), "--set ", "");
  parts.kind = std::regex_replace(parts.key, index, "[]") + ": ";

  // The name of the key's own table, as in `probe "tip"`, is a part of the place.
  const std::string named = parts.key.substr(0, parts.key.find('[')) + " \"";
  if (const std::size_t at = note.find(named); !parts.key.empty() && at != std::string::npos)
    note.erase(at, note.find('"', at + named.size()) - at);

  std::size_t done = 0;
  for (std::sregex_iterator found(note.begin(), note.end(), number), end; found != end; ++found) {
    const auto at = static_cast<std::size_t>(found->position());
    const bool has_word = at > 1 && note[at] != '(';
    const std::size_t word = has_word ? note.rfind(' ', at - 2) + 1 : at;
    parts.kind += note.substr(done, at - done) + '#';
    done = at + found->length();
    parts.numbers.push_back(note.substr(word, done - word));
  }
  parts.kind += note.substr(done);
  return parts;
}

/// What sets a note apart from the first of its kind; nothing if they are the same.
std::string own_place(const NoteParts& note, const NoteParts& first) {
  if (note.key != first.key) return note.key;
  if (note.file != first.file) return note.file;
  const auto own = std::mismatch(note.numbers.begin(), note.numbers.end(), first.numbers.begin(),
                                 first.numbers.end());
  return own.first == note.numbers.end() ? "" : *own.first;
}

}  // namespace

std::vector<std::string> fold_notes(const std::vector<std::string>& notes) {
  struct Kind {
    NoteParts first;
    std::size_t size = 0;
    std::vector<std::string> places;
    bool is_told = false;
  };
  std::map<std::string, Kind> kinds;
  std::vector<Kind*> kind_of(notes.size());
  for (std::size_t n = 0; n < notes.size(); ++n) {
    if (is_warning(notes[n])) continue;
    const NoteParts parts = take_apart(notes[n]);
    Kind& kind = *(kind_of[n] = &kinds[parts.kind]);
    if (kind.size++ == 0) kind.first = parts;
    const std::string place = own_place(parts, kind.first);
    if (!place.empty() && kind.places.size() < further_places &&
        std::count(kind.places.begin(), kind.places.end(), place) == 0)
      kind.places.push_back(place);
  }

  std::vector<std::string> folded;
  for (std::size_t n = 0; n < notes.size(); ++n) {
    Kind* kind = kind_of[n];
    if (kind == nullptr || kind->size < fewest_to_fold) {
      folded.push_back(notes[n]);
    } else if (!kind->is_told) {
      kind->is_told = true;
      folded.push_back(fmt::format("{} (the first of {} like notes{}{})", notes[n], kind->size,
                                   kind->places.empty() ? "" : "; next are ",
                                   fmt::join(kind->places, ", ")));
    }
  }
  return folded;
}

}  // namespace voxemi
