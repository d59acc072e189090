#pragma once

// The sizes beyond which a case is taken for a mistake. docs/commands.md lists them.

#include <string>
#include <string_view>

#include "case/origin.hpp"

namespace voxemi {

/// Refuses a file that is too large to be a case, without reading it.
void check_case_file_size(const std::string& file);

/// Refuses TOML with too many tables, entries or keys, or that nests too deeply. It runs
/// before the parser, which takes seconds and gigabytes for a million tables, and overflows the
/// stack on a deep key. `source` is the file, or the setting, that has the text.
void check_toml_sizes(std::string_view text, const Origin& source);

/// Refuses a name, title or path that is too long.
void check_text_size(const std::string& text, const Origin& origin);

}  // namespace voxemi
