#include "case/notes.hpp"

#include "platform/text.hpp"
#include "support/catch.hpp"

namespace voxemi {
namespace {

using NoteList = std::vector<std::string>;

/// The pattern with each @ replaced by 1, 2, and so on.
NoteList numbered_notes(const std::string& pattern, int size) {
  NoteList notes;
  notes.reserve(size);
  for (int n = 1; n <= size; ++n) notes.push_back(replace_all(pattern, "@", std::to_string(n)));
  return notes;
}

TEST_CASE("like notes fold into the first, with their count and the next places") {
  const std::pair<const char*, const char*> examples[] = {
      {"my case.toml:@: stimulus[@]: it is -@.5e-3 mV", "stimulus[2], stimulus[3], stimulus[4]"},
      {"a.toml:@: probe[@].at: probe \"p@\" is in a cell", "probe[2].at, probe[3].at, probe[4].at"},
      {"n@.swc: the soma's 1@ points are an outline", "n2.swc, n3.swc, n4.swc"},
      {"at 2 µm, cell @ is thin", "cell 2, cell 3, cell 4"},
      {"a pocket at (0, -@.5) is sealed", "(0, -2.5), (0, -3.5), (0, -4.5)"}};
  for (const auto& [pattern, places] : examples) {
    const NoteList notes = numbered_notes(pattern, 12);
    CHECK(fold_notes(notes) ==
          NoteList{notes[0] + " (the first of 12 like notes; next are " + places + ")"});
  }
}

TEST_CASE("warnings, unlike notes and a few like ones stay as they are") {
  for (const NoteList& notes :
       {numbered_notes("warning: cell @ is thin", 9), numbered_notes("cell @ is thin", 3),
        numbered_notes("a.toml:1: membrane.model: I_K@ has no unit", 9),
        NoteList{"a.toml:1: a: odd", "a.toml:2: b: odd", "a.toml:3: c: odd", "a.toml:4: d: odd"},
        NoteList{"", ": ", "1", std::string(100000, '1')}})
    CHECK(fold_notes(notes) == notes);
}

TEST_CASE("folding keeps the order of notes") {
  CHECK(fold_notes({"a", "b", "c", "b", "warning: b", "b", "b"}) ==
        NoteList{"a", "b (the first of 4 like notes)", "c", "warning: b"});
}

}  // namespace
}  // namespace voxemi
