#include "case/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string_view>

#include "case/origin.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

using namespace std::string_view_literals;

const char* detect_encoding(std::string_view bytes) {
  const auto starts = [&](std::string_view mark) { return bytes.substr(0, mark.size()) == mark; };
  const auto zero = [&](std::size_t at) { return at < bytes.size() && bytes[at] == '\0'; };
  if (zero(0) && zero(1)) return "UTF-32BE";
  if (zero(2) && zero(3)) return "UTF-32LE";
  // Without a byte-order mark, the zero byte of the first character tells the order.
  if (starts("\xFE\xFF"sv) || zero(0)) return "UTF-16BE";
  if (starts("\xFF\xFE"sv) || zero(1)) return "UTF-16LE";
  return "UTF-8";
}

/// The text up to the first byte that is not of the encoding, and that byte.
struct Decoded {
  std::string text;
  std::optional<unsigned char> bad_byte;

  int last_line() const { return 1 + static_cast<int>(std::count(text.begin(), text.end(), '\n')); }
};

Decoded convert(std::string input, const char* encoding, const std::string& file) {
  std::string text(3 * input.size() + 4, '\0');
  char *in = input.data(), *out = text.data();
  std::size_t in_left = input.size(), out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    Origin{file}.refuse(fmt::format("this system cannot decode {}; save it as UTF-8", encoding));
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  Decoded decoded{replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n"), {}};
  if (in_left > 0) decoded.bad_byte = static_cast<unsigned char>(*in);
  return decoded;
}

/// Whether the bytes hold the start of a multi-byte UTF-8 character. Text in Windows-1252 hardly
/// ever does, so invalid UTF-8 that has one is damaged, or of mixed encodings.
bool has_wide_character(const std::string& bytes) {
  return std::adjacent_find(bytes.begin(), bytes.end(),
                            [](unsigned char first, unsigned char next) {
                              return first >= 0xC2 && first <= 0xF4 && next / 64 == 2;
                            }) != bytes.end();
}

}  // namespace

std::string decode_text(const std::string& bytes, const std::string& file,
                        std::vector<std::string>* notes) {
  const char* encoding = detect_encoding(bytes);
  Decoded decoded = convert(bytes, encoding, file);
  if (const std::optional<unsigned char> byte = decoded.bad_byte) {
    const Origin origin{file, decoded.last_line()};
    const bool may_guess = notes != nullptr && encoding == "UTF-8"sv && !has_wide_character(bytes);
    if (may_guess) decoded = convert(bytes, "CP1252", file);
    if (!may_guess || decoded.bad_byte)
      origin.refuse(fmt::format(
          "byte 0x{:02X} is not {}, so the file's encoding is unknown; save it as UTF-8", *byte,
          encoding));
    notes->push_back(origin.describe(
        fmt::format("byte 0x{:02X} is not UTF-8, so the file was read as Windows-1252, where it is "
                    "\"{}\"; if that is wrong, save it as UTF-8",
                    *byte, convert({static_cast<char>(*byte)}, "CP1252", file).text)));
  }
  std::string& text = decoded.text;
  const std::string mark = "\xEF\xBB\xBF";
  while (text.compare(0, mark.size(), mark) == 0) text.erase(0, mark.size());
  return text;
}

std::string read_bytes(const std::string& file) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    throw InputError(fmt::format("{}: this is a folder; name a file in it", file));
  std::ifstream stream(file, std::ios::binary);
  if (!stream && errno == ENOENT)
    throw InputError(fmt::format("{}: there is no such file; check the path", file));
  if (!stream) throw FileError(fmt::format("{}: cannot be read: {}", file, std::strerror(errno)));
  return {std::istreambuf_iterator<char>(stream), {}};
}

std::string read_text_file(const std::string& file) { return decode_text(read_bytes(file), file); }

}  // namespace voxemi
