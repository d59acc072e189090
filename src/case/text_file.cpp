#include "case/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string_view>

#include "case/origin.hpp"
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
  // Without a mark, the zero half of the first character tells the byte order.
  if (starts("\xFE\xFF"sv) || zero(0)) return "UTF-16BE";
  if (starts("\xFF\xFE"sv) || zero(1)) return "UTF-16LE";
  return "UTF-8";
}

}  // namespace

std::string decode_text(const std::string& bytes, const std::string& file) {
  const char* encoding = detect_encoding(bytes);
  std::string input = bytes, text(2 * bytes.size() + 4, '\0');
  char *in = input.data(), *out = text.data();
  std::size_t in_left = input.size(), out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    Origin{file}.refuse(fmt::format("this system cannot decode {}; save it as UTF-8", encoding));
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);

  text = replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
  if (in_left > 0) {
    const int line = 1 + static_cast<int>(std::count(text.begin(), text.end(), '\n'));
    Origin{file, line}.refuse(
        fmt::format("byte 0x{:02X} is not {}, so the file's encoding is unknown; save it as UTF-8",
                    static_cast<unsigned char>(*in), encoding));
  }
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
