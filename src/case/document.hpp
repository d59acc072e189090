#pragma once

#include <toml++/toml.h>

#include <string>
#include <vector>

namespace voxemi {

/// Parses a case's TOML, and applies each `KEY=VALUE` of `settings` to it.
toml::table parse_document(const std::string& text, const std::string& file,
                           const std::vector<std::string>& settings);

/// The document as TOML that reads back to the same values.
std::string format_document(const toml::table& document);

}  // namespace voxemi
