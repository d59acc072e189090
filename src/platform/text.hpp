#pragma once

#include <string>

namespace voxemi {

/// `text` with every `from` replaced by `to`.
inline std::string replace_all(const std::string& text, const std::string& from,
                               const std::string& to) {
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(from, done)) != std::string::npos;) {
    result.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  return result.append(text, done);
}

// The functions below know ASCII alone, unlike those of <cctype>, so that a program's locale cannot
// change how a file is read.

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
inline bool is_letter(char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; }

inline std::string lower_case(std::string text) {
  for (char& c : text) c = lower_case(c);
  return text;
}

/// Whether a comma stands between two digits, as in a number with a decimal comma.
inline bool has_comma_in_digits(const std::string& text) {
  for (std::size_t n = 1; n + 1 < text.size(); ++n)
    if (text[n] == ',' && is_digit(text[n - 1]) && is_digit(text[n + 1])) return true;
  return false;
}

}  // namespace voxemi
