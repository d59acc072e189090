#include "case/abridge.hpp"

#include <algorithm>

namespace voxemi {

std::string abridge(const std::string& text, std::size_t most) {
  if (text.size() <= most) return text;
  const auto is_within_character = [&](std::size_t at) { return (text[at] & 0xC0) == 0x80; };
  const std::string gap = "…";
  std::size_t head = (most - gap.size()) / 2, tail = text.size() - head;
  while (head > 0 && is_within_character(head)) --head;
  while (tail < text.size() && is_within_character(tail)) ++tail;
  return text.substr(0, head) + gap + text.substr(tail);
}

std::string abridge_message(const std::string& message) {
  // A word may be a path, and a whole message may hold a compiler's report.
  constexpr std::size_t longest_quotation = 240, longest_word = 400, longest_message = 3000;
  std::string brief;
  for (std::size_t at = 0, end = 0; at < message.size(); at = end) {
    const bool opens = message[at] == '"' || message[at] == '`';
    const std::size_t close = opens ? message.find(message[at], at + 1) : std::string::npos;
    const bool is_quotation = close != std::string::npos;
    end = is_quotation ? close + 1
                       : std::min(message.find_first_of(" \n\"`", at + 1), message.size());
    brief += abridge(message.substr(at, end - at), is_quotation ? longest_quotation : longest_word);
  }
  return abridge(brief, longest_message);
}

}  // namespace voxemi
