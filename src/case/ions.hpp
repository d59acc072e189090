#pragma once

// What a case says of ions that move.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "case/formula.hpp"
#include "case/origin.hpp"

namespace voxemi {

/// Faraday's constant, as the current in µA/cm² × µm² that a flow of 1 mM × µm³ / ms carries.
inline constexpr double faraday = 9648.5;

struct Species {
  std::string name;
  int valence = 0;
  /// In µm²/ms.
  double diffusivity = 0;
  /// At the start, in mM.
  Formula intracellular, extracellular;
  /// In mM/ms.
  std::optional<Formula> source;
  Origin origin;

  /// The concentration at the start in the cell with this number, or with 0 in the bath.
  double initial(const Vec3& at, double cell) const {
    return (cell == 0 ? extracellular : intracellular)(at, 0, cell);
  }
};

struct IonSpec {
  /// In K.
  double temperature = 0;
  std::vector<Species> species;
  Origin origin;

  /// RT/F in mV.
  double thermal_voltage() const { return 8314 * temperature / 96485; }
  /// A species' place in the list, or -1.
  int find(const std::string& name) const;
  /// Its Nernst potential at the start, on the membrane of a cell.
  double initial_reversal(int ion, const Vec3& at, double cell) const;
};

/// A species, where another table names one.
struct IonName {
  std::string name;
  Origin origin;
  /// The species' place in `IonSpec::species`.
  int index = -1;
};

/// A variable of a membrane model, where the case names one.
struct VariableName {
  std::string name;
  Origin origin;
};

/// What a model may take from an ion. The order is that of the rows in IonsOnMembranes.
enum class IonInput { inside, outside, reversal };
inline constexpr const char* ion_input_keys[] = {"inside", "outside", "reversal"};

/// `[membrane.ions.NAME]`
struct IonPath {
  IonName ion;
  /// The model's currents, each with the share of it that this ion carries.
  std::vector<std::pair<VariableName, double>> currents;
  /// The model's variables that follow the ion, in the order of IonInput.
  std::optional<VariableName> inputs[3];
  /// The conductance of a leak that this ion carries, in mS/cm².
  std::optional<Formula> conductance;
};

}  // namespace voxemi
