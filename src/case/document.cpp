#include "case/document.hpp"

#include <algorithm>
#include <sstream>

#include "case/abridge.hpp"
#include "case/origin.hpp"
#include "case/size_limits.hpp"
#include "case/text_file.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

std::string line_of(const std::string& text, int number) {
  std::istringstream lines(text);
  std::string line;
  for (int n = 0; n < number; ++n) std::getline(lines, line);
  return line;
}

/// The remedy for a line that is not TOML, from the slips that people make most.
std::string remedy_for(const std::string& line) {
  const std::string code = line.substr(0, line.find('#'));
  const auto has = [&](const char* text) { return code.find(text) != std::string::npos; };
  if (has("“") || has("”") || has("‘") || has("’") || has("„"))
    return "use straight quotes (\") in place of curly ones";
  if (has("\u00A0")) return "replace the no-break space by a plain one";
  if (has("\u2212") || has("\u2013")) return "write a minus sign as a plain hyphen";
  if (has_comma_in_digits(code) && !has("["))
    return "write numbers with a decimal point, not a comma";
  for (const char* word : {"true", "false", "inf"})
    if (!has(word) && lower_case(code).find(word, code.find('=')) != std::string::npos)
      return fmt::format("write `{}` in lower case", word);
  if (has("\\")) return "write a path with / in place of \\, or put it in single quotes";
  return "write `key = value` once for each key, with text, formulas and units in quotes";
}

toml::table parse_value(const std::string& text, const Origin& origin) {
  try {
    toml::table holder = toml::parse("value = " + text);
    if (holder.size() == 1) return holder;
  } catch (const toml::parse_error& error) {
    if (text.find_first_of("[{\"") == 0)
      origin.refuse(fmt::format("`{}` is not a TOML value: {}", text, error.description()));
  }
  return toml::table{{"value", text}};
}

/// Steps from `parent` into its table `name`, or, with an index, into one of that list's tables.
toml::table& descend(toml::table& parent, const std::string& part, const Origin& origin) {
  const std::size_t bracket = part.find('[');
  const std::string name = part.substr(0, bracket);
  if (!parent.contains(name) && bracket == std::string::npos) parent.insert(name, toml::table{});
  toml::node* node = parent.get(name);
  toml::array* list = node != nullptr ? node->as_array() : nullptr;
  if (list != nullptr || bracket != std::string::npos) {
    node = nullptr;
    const std::size_t size = list != nullptr ? list->size() : 0;
    for (std::size_t n = 0; n < size; ++n)
      if (part == fmt::format("{}[{}]", name, n + 1)) node = list->get(n);
    if (node == nullptr)
      origin.refuse(fmt::format(
          "the case has {0} [[{1}]] tables; name one as {1}[N], counting from 1", size, name));
  }
  if (!node->is_table())
    origin.refuse(fmt::format("`{}` is a value and has no keys; set it as a whole", part));
  return *node->as_table();
}

void apply_setting(toml::table& document, const std::string& setting, const std::string& file) {
  const std::size_t equals = setting.find('=');
  const Origin origin{file, 0, replace_all(setting.substr(0, equals), " ", ""), true};
  if (equals == std::string::npos || origin.key.empty())
    origin.refuse("write a setting as KEY=VALUE, such as time.step=0.005");
  check_toml_sizes(setting, origin);

  toml::table* table = &document;
  std::string key = origin.key;
  for (std::size_t dot = 0; (dot = key.find('.')) != std::string::npos; key.erase(0, dot + 1))
    table = &descend(*table, key.substr(0, dot), origin);

  // Setting one of two alternatives replaces the other.
  std::vector<std::pair<const char*, const char*>> alternatives{{"step", "steps"},
                                                                {"potential", "current"}};
  if (origin.key.rfind("stimulus[", 0) == 0)
    alternatives = {{"amplitude", "conductance"},
                    {"amplitude", "reversal"},
                    {"times", "start"},
                    {"times", "period"},
                    {"times", "count"}};
  for (const auto& [one, other] : alternatives) {
    if (key == one) table->erase(other);
    if (key == other) table->erase(one);
  }
  toml::table holder = parse_value(decode_text(setting.substr(equals + 1), "--set"), origin);
  table->insert_or_assign(key, std::move(*holder.get("value")));
}

std::string format_value(const toml::node& node) {
  std::vector<std::string> items;
  if (const auto* number = node.as_floating_point()) {
    const std::string text = fmt::format("{}", number->get());
    return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
  }
  if (const auto* list = node.as_array()) {
    for (const toml::node& item : *list) items.push_back(format_value(item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  std::ostringstream text;
  text << toml::toml_formatter(node, toml::format_flags::allow_unicode_strings);
  return text.str();
}

std::string format_key(std::string_view key) {
  const auto is_bare = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; };
  return !key.empty() && std::all_of(key.begin(), key.end(), is_bare)
             ? std::string(key)
             : format_value(toml::value<std::string>(key));
}

/// Appends a table to `text`. toml++'s own formatter would print 0.1 as 0.10000000000000001.
void format_table(const toml::table& table, const std::string& path, std::string& text) {
  for (const auto& [key, node] : table)
    if (!node.is_table() && !node.is_array_of_tables())
      text += fmt::format("{} = {}\n", format_key(key.str()), format_value(node));
  for (const auto& [key, node] : table) {
    const std::string name = path + format_key(key.str());
    if (node.is_table() && !node.as_table()->empty()) {
      text += fmt::format("\n[{}]\n", name);
      format_table(*node.as_table(), name + ".", text);
    }
    if (!node.is_array_of_tables()) continue;
    for (const toml::node& item : *node.as_array()) {
      text += fmt::format("\n[[{}]]\n", name);
      format_table(*item.as_table(), name + ".", text);
    }
  }
}

}  // namespace

toml::table parse_document(const std::string& text, const std::string& file,
                           const std::vector<std::string>& settings) {
  check_toml_sizes(text, {file});
  toml::table document;
  try {
    document = toml::parse(text, std::string_view(file));
  } catch (const toml::parse_error& error) {
    const int number = static_cast<int>(error.source().begin.line);
    std::string line = abridge(line_of(text, number), 200);
    line.erase(0, line.find_first_not_of(" \t"));
    Origin{file, number}.refuse(fmt::format("`{}` is not valid TOML ({}); {}", line,
                                            error.description(), remedy_for(line)));
  }
  for (const std::string& setting : settings) apply_setting(document, setting, file);
  return document;
}

std::string format_document(const toml::table& document) {
  std::string text;
  format_table(document, "", text);
  return text;
}

}  // namespace voxemi
