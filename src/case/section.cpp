#include "case/section.hpp"
#include "case/size_limits.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

namespace voxemi {
namespace {

bool contains(const Section::Keys& keys, std::string_view key) {
  return std::find(keys.begin(), keys.end(), key) != keys.end();
}

std::string canonical(double value) { return fmt::format("{:.14g}", value + 0.0); }
std::string canonical(std::int64_t value) { return std::to_string(value); }
std::string canonical(bool value) { return value ? "true" : "false"; }
std::string canonical(const std::string& value) { return '"' + value + '"'; }

template <class T>
std::string canonical(const std::vector<T>& values) {
  std::vector<std::string> items;
  items.reserve(values.size());
  for (const T& value : values) items.push_back(canonical(value));
  return fmt::format("[{}]", fmt::join(items, ", "));
}

}  // namespace

Section::Section(toml::table& table, std::string file, const UnitSystem& units, ReadValues& values)
    : table_(&table), file_(std::move(file)), units_(&units), values_(&values) {}

Section Section::child(toml::table& table, std::string path) const {
  Section inner(table, file_, *units_, *values_);
  inner.path_ = std::move(path);
  return inner;
}

template <class T>
T Section::noted(const std::string& key, T value) const {
  (*values_)[origin(key).key] = {canonical(value), origin(key)};
  return value;
}

const Section& Section::allow(const Keys& keys) const {
  for (const std::string& key : this->keys())
    if (!contains(keys, key)) origin(key).refuse("unknown key; " + suggest(key, keys));
  return *this;
}

std::string Section::allow_by(const std::string& key,
                              const std::vector<std::pair<std::string, Keys>>& variants,
                              const Keys& common) const {
  Keys names, allowed = common;
  allowed.push_back(key);
  const bool known = std::any_of(variants.begin(), variants.end(),
                                 [&](const auto& v) { return is_text(key, v.first); });
  for (const auto& [name, keys] : variants) {
    names.push_back(name);
    for (const std::string& other : keys)
      if ((!known || is_text(key, name)) && !contains(allowed, other)) allowed.push_back(other);
  }
  if (!has(key) || known) allow(allowed);
  return choice(key, names);
}

bool Section::is_text(const std::string& key, const std::string& text) const {
  return (*table_)[key].value_exact<std::string>() == text;
}

Origin Section::origin(const std::string& key) const {
  const toml::node* node = table_->get(key);
  const toml::source_region& source = node != nullptr ? node->source() : table_->source();
  const bool in_file = source.path != nullptr && (node != nullptr || !path_.empty());
  const std::string name = path_.empty() || key.empty() ? path_ + key : path_ + "." + key;
  // A setting is parsed without a path; a default is not parsed at all, and so has no line.
  const bool is_setting = source.path == nullptr && source.begin.line > 0;
  return {file_, in_file ? static_cast<int>(source.begin.line) : 0, name, is_setting};
}

Section Section::table(const std::string& key) const {
  toml::table* inner = table_->insert(key, toml::table{}).first->second.as_table();
  if (inner == nullptr)
    origin(key).refuse(
        fmt::format("this must be one table; write [{}] above its keys, or "
                    "{} = {{ key = value }}",
                    origin(key).key, key));
  return child(*inner, origin(key).key);
}

std::vector<Section> Section::tables(const std::string& key) const {
  std::vector<Section> sections;
  if (!has(key)) return sections;
  const std::string name = origin(key).key;
  toml::array* items = table_->get(key)->as_array();
  if (items == nullptr || (!items->empty() && !items->is_array_of_tables()))
    origin(key).refuse(fmt::format("this is a list of tables; write [[{}]] above each", name));
  for (toml::node& item : *items)
    sections.push_back(child(*item.as_table(), fmt::format("{}[{}]", name, sections.size() + 1)));
  return sections;
}

const toml::node& Section::require(const std::string& key) const {
  if (!has(key))
    origin(key).refuse(fmt::format("this key is missing; add `{} = ...`{}", key,
                                   path_.empty() ? "" : " under [" + path_ + "]"));
  return *table_->get(key);
}

template <class T>
const toml::node& Section::require(const std::string& key, const std::optional<T>& fallback) const {
  if (fallback) table_->insert(key, *fallback);
  return require(key);
}

const toml::array& Section::list(const std::string& key) const {
  const toml::array* items = require(key).as_array();
  if (items == nullptr) origin(key).refuse("this must be a list; write its entries in [ ]");
  return *items;
}

double Section::to_number(const toml::node& node, const std::string& key, const Quantity& quantity,
                          Limit limit) const {
  double value = 0;
  if (const auto* text = node.as_string()) {
    value = parse_quantity(text->get(), quantity, *units_, origin(key));
  } else if (const auto* whole = node.as_integer()) {
    value = static_cast<double>(whole->get());
  } else if (const auto* real = node.as_floating_point()) {
    value = real->get();
  } else {
    origin(key).refuse(fmt::format("this must be a {}; write one number", quantity.name));
  }
  if (const char* wanted = breach(value, limit))
    origin(key).refuse(fmt::format("{} is not allowed; give {}",
                                   std::isnan(value) ? "NaN" : fmt::format("{:g}", value), wanted));
  return value;
}

double Section::number(const std::string& key, const Quantity& quantity, Limit limit,
                       std::optional<double> fallback) const {
  return noted(key, to_number(require(key, fallback), key, quantity, limit));
}

std::vector<double> Section::numbers(const std::string& key, const Quantity& quantity,
                                     Limit limit) const {
  std::vector<double> values;
  for (const toml::node& item : list(key)) values.push_back(to_number(item, key, quantity, limit));
  return noted(key, values);
}

Vec3 Section::vector(const std::string& key, const Quantity& quantity, Limit limit,
                     int dimension) const {
  const std::vector<double> values = numbers(key, quantity, limit);
  if (count(values) != dimension)
    origin(key).refuse(fmt::format(
        "this has {0} entries, but the case is {1}D; give {1}{2}", values.size(), dimension,
        count(values) > dimension ? ", with decimal points and not commas" : ""));
  return {values[0], values[1], dimension == 3 ? values[2] : 0};
}

Vec3 Section::per_axis(const std::string& key, const Quantity& quantity, Limit limit, int dimension,
                       std::optional<double> fallback) const {
  if (require(key, fallback).is_array()) return vector(key, quantity, limit, dimension);
  const double value = number(key, quantity, limit);
  noted(key, std::vector<double>(dimension, value));
  return {value, value, dimension == 3 ? value : 0};
}

void Section::fill_in_z(const std::string& key, double z) const {
  if (toml::array* entries = (*table_)[key].as_array(); entries != nullptr && entries->size() == 2)
    entries->push_back(z);
}

std::int64_t Section::to_integer(const toml::node& node, const std::string& key,
                                 std::int64_t most) const {
  const auto value = node.is_number() ? node.value<std::int64_t>() : std::nullopt;
  if (!value || *value < 1 || *value > most)
    origin(key).refuse(fmt::format("this takes whole numbers; give one from 1 to {}", most));
  return *value;
}

std::int64_t Section::integer(const std::string& key, std::int64_t most,
                              std::optional<std::int64_t> fallback) const {
  return noted(key, to_integer(require(key, fallback), key, most));
}

std::vector<std::int64_t> Section::integers(const std::string& key, std::int64_t most) const {
  std::vector<std::int64_t> values;
  for (const toml::node& item : list(key)) values.push_back(to_integer(item, key, most));
  return noted(key, values);
}

std::int64_t Section::label(const std::string& key, std::int64_t fallback) const {
  const auto value = require(key, std::optional(fallback)).value_exact<std::int64_t>();
  if (!value) origin(key).refuse("this is a label; write a whole number");
  return noted(key, *value);
}

std::vector<std::int64_t> Section::labels(const std::string& key) const {
  if (!is_list(key)) return noted(key, std::vector{label(key, 0)});
  std::vector<std::int64_t> values;
  for (const toml::node& item : list(key)) {
    const auto value = item.value_exact<std::int64_t>();
    if (!value) origin(key).refuse("these are labels; write whole numbers");
    values.push_back(*value);
  }
  return noted(key, values);
}

std::vector<Formula> Section::formulas(const std::string& key, const Quantity& quantity,
                                       const std::string& variables, Limit limit) const {
  if (!is_list(key)) return {formula(key, quantity, variables, limit)};
  std::vector<Formula> all;
  std::string spelling;
  for (const toml::node& item : list(key)) {
    const auto text = item.value_exact<std::string>();
    if (text && !is_number_with_unit(*text, quantity)) {
      all.emplace_back(*text, variables, origin(key), limit);
      spelling += replace_all(*text, " ", "") + ";";
    } else {
      all.emplace_back(to_number(item, key, quantity, limit), origin(key), limit);
      spelling += fmt::format("{:.12g};", all.back()(Vec3{}, 0));
    }
  }
  noted(key, spelling);
  return all;
}

bool Section::flag(const std::string& key, bool fallback) const {
  const auto value = require(key, std::optional(fallback)).value_exact<bool>();
  if (!value) origin(key).refuse("this is a switch; write true or false, without quotes");
  return noted(key, *value);
}

std::string Section::text(const std::string& key,
                          const std::optional<std::string>& fallback) const {
  const auto value = require(key, fallback).value_exact<std::string>();
  if (!value) origin(key).refuse("this must be text; put it in quotes");
  check_text_size(*value, origin(key));
  return noted(key, *value);
}

std::string Section::choice(const std::string& key, const Keys& options,
                            const std::optional<std::string>& fallback) const {
  if (!require(key, fallback).is_string())
    origin(key).refuse("this must be a name in quotes; " + suggest("", options));
  std::string value = text(key);
  if (!contains(options, value))
    origin(key).refuse(fmt::format("\"{}\" is unknown; {}", value, suggest(value, options)));
  return value;
}

Section::Keys Section::texts(const std::string& key, const Keys& fallback) const {
  toml::array defaults;
  for (const std::string& name : fallback) defaults.push_back(name);
  table_->insert(key, std::move(defaults));
  Keys names;
  std::set<std::string> seen;
  for (const toml::node& item : list(key)) {
    if (!item.is_string()) origin(key).refuse("this is a list of names; put each in quotes");
    const std::string& name = item.as_string()->get();
    if (seen.insert(name).second) names.push_back(name);
  }
  return noted(key, names);
}

std::string Section::path(const std::string& key) const {
  namespace fs = std::filesystem;
  const fs::path file = fs::absolute(fs::path(file_).parent_path() / text(key)).lexically_normal();
  *table_->get(key)->as_string() = file.string();
  // A file may move between a run and its resumption; a checkpoint compares its content.
  noted(key, file.filename().string());
  return file;
}

Section::Keys Section::keys() const {
  Keys names;
  for (const auto& entry : *table_) names.emplace_back(entry.first.str());
  return names;
}

Formula Section::formula(const std::string& key, const Quantity& quantity,
                         const std::string& variables, Limit limit) const {
  const auto text = require(key).value_exact<std::string>();
  if (!text || is_number_with_unit(*text, quantity))
    return Formula(number(key, quantity, limit), origin(key), limit);
  noted(key, replace_all(*text, " ", ""));
  return {*text, variables, origin(key), limit};
}

std::string Section::one_of(const std::string& key, const std::string& other) const {
  if (has(key) == has(other))
    origin(has(other) ? other : "")
        .refuse(
            fmt::format("give either `{}` or `{}`{}", key, other, has(key) ? ", not both" : ""));
  return has(key) ? key : other;
}

}  // namespace voxemi
