#include "case/units.hpp"
#include "platform/format.hpp"
#include "platform/read_number.hpp"
#include "platform/text.hpp"

#include <algorithm>
#include <bitset>
#include <charconv>
#include <cmath>
#include <regex>
#include <string_view>

namespace voxemi {
namespace {

/// A power of ten times powers of metre, second, volt, ampere, mole and kelvin.
struct Unit {
  int decade = 0;
  std::array<int, 6> powers{};
  /// Whether the prefix M stands before anything but ohms. It is then far more likely a slip for m
  /// (milli) than meant as mega.
  bool has_doubtful_mega = false;

  void multiply(const Unit& other, int exponent) {
    decade += exponent * other.decade;
    has_doubtful_mega = has_doubtful_mega || other.has_doubtful_mega;
    for (std::size_t n = 0; n < powers.size(); ++n) powers[n] += exponent * other.powers[n];
  }
};

std::optional<Unit> find_base(std::string_view name) {
  static const std::pair<std::string_view, std::array<int, 6>> bases[] = {
      {"m", {1, 0, 0, 0}},      {"s", {0, 1, 0, 0}},     {"sec", {0, 1, 0, 0}},
      {"V", {0, 0, 1, 0}},      {"A", {0, 0, 0, 1}},     {"S", {0, 0, -1, 1}},
      {"F", {0, 1, -1, 1}},     {"Ohm", {0, 0, 1, -1}},  {"ohm", {0, 0, 1, -1}},
      {"Ohms", {0, 0, 1, -1}},  {"ohms", {0, 0, 1, -1}}, {"mol", {0, 0, 0, 0, 1}},
      {"K", {0, 0, 0, 0, 0, 1}}};
  if (name == "M") return Unit{3, {-3, 0, 0, 0, 1}};
  if (name == "L" || name == "l") return Unit{-3, {3}};
  for (const auto& [symbol, powers] : bases)
    if (name == symbol) return Unit{0, powers};
  return std::nullopt;
}

std::optional<Unit> find_symbol(std::string_view name) {
  if (name == "micron" || name == "microns") name = "um";
  if (const auto unit = find_base(name)) return unit;
  static const std::pair<char, int> prefixes[] = {{'f', -15}, {'p', -12}, {'n', -9}, {'u', -6},
                                                  {'m', -3},  {'c', -2},  {'d', -1}, {'k', 3},
                                                  {'K', 3},   {'M', 6},   {'G', 9}};
  for (const auto& [prefix, decade] : prefixes)
    if (auto unit = name.size() > 1 && name[0] == prefix ? find_base(name.substr(1)) : std::nullopt)
      return Unit{unit->decade + decade, unit->powers, prefix == 'M' && lower_case(name[1]) != 'o'};
  return std::nullopt;
}

/// Parses symbols with optional exponents, joined by spaces, `*` or `.`. Everything after a `/` is
/// in the denominator.
std::optional<Unit> parse_unit(std::string text) {
  for (const char* micro : {"\u00B5", "\u03BC"}) text = replace_all(text, micro, "u");
  for (const char* ohm : {"\u03A9", "\u2126"}) text = replace_all(text, ohm, "Ohm ");
  text = plain_signs(text);
  if (text == "MV/m") text = "V/um";
  Unit unit;
  int sign = 1;
  const char *at = text.data(), *end = at + text.size();
  for (bool expects_symbol = false; at != end || expects_symbol;) {
    if (at != end && std::string_view(" *./").find(*at) != std::string_view::npos) {
      if (*at == '/') sign = -1;
      expects_symbol = expects_symbol || *at != ' ';
      ++at;
      continue;
    }
    const char* first = at;
    at = std::find_if_not(at, end, is_letter);
    const auto symbol = find_symbol({first, static_cast<std::size_t>(at - first)});
    if (!symbol) return std::nullopt;
    int exponent = 1;
    if (at != end && (*at == '^' || *at == '-' || is_digit(*at))) {
      const auto read = std::from_chars(*at == '^' ? at + 1 : at, end, exponent);
      if (read.ec != std::errc() || exponent < -9 || exponent > 9) return std::nullopt;
      at = read.ptr;
    }
    unit.multiply(*symbol, sign * exponent);
    expects_symbol = false;
  }
  return unit;
}

bool fits(const std::optional<Unit>& unit, const Quantity& quantity) {
  return unit && !unit->has_doubtful_mega &&
         unit->powers == parse_unit(quantity.unit).value().powers;
}

/// Corrects letter case: finds the spelling that makes the text a unit of the quantity, and changes
/// the fewest letters.
std::optional<std::string> mend_case(const std::string& text, const Quantity& quantity) {
  std::vector<std::size_t> letters;
  for (std::size_t n = 0; n < text.size(); ++n)
    if (is_letter(text[n])) letters.push_back(n);
  if (letters.size() > 8) return std::nullopt;
  std::optional<std::string> best;
  std::size_t fewest = letters.size() + 1;
  for (unsigned choice = 0; choice < 1U << letters.size(); ++choice) {
    const std::bitset<8> turned(choice);
    std::string spelling = text;
    for (std::size_t n = 0; n < letters.size(); ++n)
      if (turned[n]) spelling[letters[n]] ^= 'a' ^ 'A';
    if (turned.count() >= fewest || !fits(parse_unit(spelling), quantity)) continue;
    fewest = turned.count();
    best = spelling;
  }
  return best;
}

struct NumberAndRest {
  double number;
  std::string rest;
};

std::optional<NumberAndRest> split_number(const std::string& raw) {
  const std::string text = plain_signs(raw);
  const std::size_t first = text.find_first_not_of(" +");
  if (first == std::string::npos || text.size() > 200) return std::nullopt;
  double number = 0;
  const std::size_t length = read_number(text.substr(first), number);
  if (length == 0) return std::nullopt;
  std::string rest = text.substr(first + length);
  rest.erase(0, rest.find_first_not_of(' '));
  rest.erase(rest.find_last_not_of(' ') + 1);
  return NumberAndRest{number, rest};
}

}  // namespace

std::string plain_signs(std::string text) {
  static const std::pair<const char*, const char*> signs[] = {
      {"\u2212", "-"},  {"\u2013", "-"},  {"\u00B7", "*"},  {"\u22C5", "*"}, {"\u00D7", "*"},
      {"⁻¹", "^-1"},    {"⁻²", "^-2"},    {"²", "^2"},      {"³", "^3"},     {"**", "^"},
      {"\u2264", "<="}, {"\u2265", ">="}, {"\u03C0", "pi"}, {"\u00A0", " "}, {"\u2009", " "},
      {"\u202F", " "},  {"\t", " "},      {"\n", " "}};
  for (const auto& [from, to] : signs) text = replace_all(text, from, to);
  return text;
}

bool is_number_with_unit(const std::string& text, const Quantity& quantity) {
  const auto parts = split_number(replace_all(text, ",", "."));
  if (!parts) return false;
  const std::string& rest = parts->rest;
  // A word of two letters or more right after a number is taken for a misspelt unit, unless it is a
  // word of the formula language.
  static const std::regex word(R"((?!(and|or|pi|age|n[xyz])\b)[^-+*/^<>=!&|?:(),.0-9 ]{2,}[^(]*)");
  return rest.empty() || parse_unit(rest) || mend_case(rest, quantity) ||
         std::regex_match(rest, word);
}

double parse_quantity(const std::string& text, const Quantity& quantity, UnitSystem units,
                      const Origin& origin) {
  const bool plain = !units.physical || *quantity.unit == '\0';
  const std::string remedy =
      plain ? "write a plain number"
            : fmt::format("write a {} such as \"2 {}\", or a plain number in {}", quantity.name,
                          quantity.unit, quantity.unit);
  const auto parts = split_number(text);
  if (!parts) origin.refuse(fmt::format("\"{}\" is not a number; {}", text, remedy));
  if (parts->rest.empty()) return parts->number;
  if (parts->rest[0] == ',')
    origin.refuse(
        fmt::format("\"{}\" has a comma; write numbers with a decimal point alone", text));
  const auto given = parse_unit(parts->rest);
  if (const auto mended =
          plain || fits(given, quantity) ? std::nullopt : mend_case(parts->rest, quantity))
    origin.refuse(fmt::format("letter case matters in the unit of \"{}\"; did you mean `{}`?", text,
                              *mended));
  if (!given) origin.refuse(fmt::format("the unit in \"{}\" is unknown; {}", text, remedy));
  if (!units.physical)
    origin.refuse(
        fmt::format(R"("{}" has a unit, but the case has units = "none"; {})", text, remedy));
  if (!fits(given, quantity))
    origin.refuse(
        fmt::format("the unit in \"{}\" is not that of a {}; {}", text, quantity.name, remedy));
  // Dividing keeps "10 us" equal to 0.01 to the last bit.
  const int decades = given->decade - parse_unit(quantity.unit).value().decade;
  const double power = std::pow(10.0, std::abs(decades));
  return decades < 0 ? parts->number / power : parts->number * power;
}

}  // namespace voxemi
