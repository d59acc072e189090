#include "case/size_limits.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <vector>

#include "platform/format.hpp"

namespace voxemi {
namespace {

constexpr std::size_t most_case_megabytes = 256, most_tables = 250000, most_keys = 250000,
                      most_entries = 10000000, most_depth = 1000, most_text_bytes = 100000;

/// The index after the TOML string that opens at `at`.
std::size_t end_of_string(std::string_view text, std::size_t at) {
  const char quote = text[at];
  const std::string triple(3, quote);
  const bool has_lines = text.substr(at, 3) == triple;
  for (at += has_lines ? 3 : 1; at < text.size(); ++at) {
    if (text[at] == '\\' && quote == '"') {
      ++at;
    } else if (!has_lines) {
      if (text[at] == quote) return at + 1;
      if (text[at] == '\n') return at;
    } else if (text.substr(at, 3) == triple) {
      return std::min(text.find_first_not_of(quote, at), text.size());
    }
  }
  return text.size();
}

/// Follows the keys and brackets of TOML, and counts. Faults of syntax are left to the parser.
class SizeCheck {
 public:
  explicit SizeCheck(const Origin& source) : source_(source) {}

  void scan(std::string_view text) {
    for (std::size_t at = 0, end = 0; at < text.size(); at = end) {
      end = at + 1;
      if (text[at] == '#') {
        end = text.find('\n', at);
      } else if (text[at] == '"' || text[at] == '\'') {
        end = end_of_string(text, at);
        const std::string_view quoted = text.substr(at, end - at);
        line_ += static_cast<int>(std::count(quoted.begin(), quoted.end(), '\n'));
        if (in_key_ && quoted.size() > 2) key_ += quoted.substr(1, quoted.size() - 2);
      } else if (text[at] == '\n') {
        ++line_;
        if (open_.size() == 1) begin_key();
      } else if (in_key_ && text[at] != '}') {
        take_in_key(text[at]);
      } else {
        take_in_value(text[at]);
      }
    }
  }

 private:
  /// A table or a list that has begun and not yet ended.
  struct Open {
    std::string key;
    bool is_list = false;
    std::size_t depth = 0, entries = 0, tables = 0;
  };

  void begin_key() {
    key_.clear();
    dots_ = 0;
    in_key_ = true;
    in_header_ = false;
  }

  void go_down(std::size_t levels) {
    depth_ = open_.back().depth + levels;
    if (depth_ > most_depth)
      refuse(open_.back().is_list ? "" : key_,
             fmt::format("this nests over {} deep; check its dots and brackets", most_depth));
  }

  void end_key() {
    in_key_ = false;
    go_down(dots_ + 1);
  }

  void take_in_key(char letter) {
    if (letter == '[' && key_.empty()) {
      in_header_ = true;
      open_.front() = {};
    } else if (letter == ']' && in_header_) {
      end_header();
    } else if (letter == '=') {
      end_key();
      if (++open_.back().entries > most_keys) refuse_keys();
    } else if (letter != ' ' && letter != '\t') {
      key_ += letter;
      if (letter == '.') ++dots_;
    }
  }

  void end_header() {
    end_key();
    // Each table of a list has lists of its own. '/' is the character after '.'.
    headers_.erase(headers_.lower_bound(key_ + '.'), headers_.lower_bound(key_ + '/'));
    if (++headers_[key_] > most_tables) refuse_tables(key_);
    if (headers_.size() > most_keys) refuse_keys();
    open_.front() = {key_, false, depth_};
  }

  void take_in_value(char letter) {
    Open& inner = open_.back();
    if (letter == '[' || letter == '{') {
      if (letter == '{' && inner.is_list && ++inner.tables > most_tables) refuse_tables("");
      go_down(inner.is_list ? 1 : dots_ + 1);
      open_.push_back({inner.is_list ? "" : key_, letter == '[', depth_});
      if (letter == '{') begin_key();
    } else if ((letter == ']' || letter == '}') && open_.size() > 1) {
      open_.pop_back();
      in_key_ = false;
    } else if (letter == ',' && inner.is_list) {
      if (++inner.entries > most_entries)
        refuse("", fmt::format("this list has over {} entries; give fewer", most_entries));
    } else if (letter == ',' && open_.size() > 1) {
      begin_key();
    }
  }

  [[noreturn]] void refuse_keys() const {
    refuse("", fmt::format("this has over {} keys; give fewer", most_keys));
  }

  [[noreturn]] void refuse_tables(const std::string& key) const {
    refuse(key, fmt::format("there are over {} of these tables; give fewer. A formula can cover "
                            "many cells, and frames and maps hold the values at all points",
                            most_tables));
  }

  /// `key` is within whatever is open.
  [[noreturn]] void refuse(const std::string& key, const std::string& problem) const {
    if (source_.from_command_line) source_.refuse(problem);
    std::vector<std::string> path;
    for (const Open& open : open_)
      if (!open.key.empty()) path.push_back(open.key);
    if (!key.empty()) path.push_back(key);
    Origin{source_.file, line_, fmt::format("{}", fmt::join(path, "."))}.refuse(problem);
  }

  const Origin& source_;
  /// The first is the table of the latest header.
  std::vector<Open> open_{Open{}};
  /// How often each header has come.
  std::map<std::string, std::size_t> headers_;
  std::string key_;
  /// The dots in `key_`, and how far below the top the latest value is.
  std::size_t dots_ = 0, depth_ = 0;
  int line_ = 1;
  bool in_key_ = true, in_header_ = false;
};

}  // namespace

void check_case_file_size(const std::string& file) {
  std::error_code has_no_size;
  const std::uintmax_t megabytes = std::filesystem::file_size(file, has_no_size) / 1000000;
  if (!has_no_size && megabytes >= most_case_megabytes)
    Origin{file}.refuse(fmt::format(
        "this has {} MB, and a case has under {}; name a case file, or shorten its lists",
        megabytes, most_case_megabytes));
}

void check_toml_sizes(std::string_view text, const Origin& source) { SizeCheck(source).scan(text); }

void check_text_size(const std::string& text, const Origin& origin) {
  if (text.size() > most_text_bytes)
    origin.refuse(fmt::format("this text has {} bytes; shorten it to {} at most", text.size(),
                              most_text_bytes));
}

}  // namespace voxemi
