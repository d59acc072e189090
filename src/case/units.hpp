#pragma once

#include <array>
#include <optional>
#include <string>

#include "case/origin.hpp"

namespace voxemi {

/// What a key measures, and the unit that its plain numbers are in.
struct Quantity {
  const char* name;
  const char* unit;
};

namespace quantity {
inline constexpr Quantity number{"plain number", ""};
inline constexpr Quantity length{"length", "µm"};
inline constexpr Quantity time{"time", "ms"};
inline constexpr Quantity potential{"potential", "mV"};
inline constexpr Quantity conductivity{"conductivity", "mS/cm"};
inline constexpr Quantity capacitance{"capacitance per area", "µF/cm²"};
inline constexpr Quantity resistance{"resistance times area", "kΩ·cm²"};
inline constexpr Quantity current_density{"current density", "µA/cm²"};
inline constexpr Quantity conductance{"conductance per area", "mS/cm²"};
inline constexpr Quantity current{"current", "nA"};
inline constexpr Quantity field{"field strength", "mV/µm"};
inline constexpr Quantity concentration{"concentration", "mM"};
inline constexpr Quantity concentration_rate{"concentration per time", "mM/ms"};
inline constexpr Quantity diffusivity{"diffusivity", "µm²/ms"};
inline constexpr Quantity temperature{"temperature", "K"};
}  // namespace quantity

/// The equations run in the case's own units, with currents in (current density × length²). These
/// factors convert conductivities and currents to match.
struct UnitSystem {
  bool physical = true;  // false with `units = "none"`

  /// mS/cm × mV/µm = 10⁴ µA/cm²
  double conductivity_factor() const { return physical ? 1e4 : 1; }
  /// 1 nA = 10⁵ µA/cm² × µm²
  double current_factor() const { return physical ? 1e5 : 1; }

  /// `unit`, or "1" in a case without units.
  std::string name(const std::string& unit) const { return physical ? unit : "1"; }
  /// " unit" to follow a number in a message.
  std::string suffix(const std::string& unit) const { return physical ? " " + unit : ""; }
};

/// Reads text such as "0.4 S/m" and converts it to the quantity's own unit.
double parse_quantity(const std::string& text, const Quantity& quantity, UnitSystem units,
                      const Origin& origin);

/// Whether the text is meant as a number and perhaps a unit, as opposed to a formula.
bool is_number_with_unit(const std::string& text, const Quantity& quantity);

/// Replaces typographic signs (minus, times, superscripts, wide spaces) by plain ones.
std::string plain_signs(std::string text);

}  // namespace voxemi
