
#include <algorithm>
#include <regex>

#include "case/readers.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

struct KnownSpecies {
  const char* name;
  int valence;
  double diffusivity;
};
/// The species that need no valence or diffusivity in the case. These are for water at 25 °C.
constexpr KnownSpecies known_species[] = {
    {"Na", 1, 1.33}, {"K", 1, 1.96}, {"Cl", -1, 2.03}, {"Ca", 2, 0.79}};

void check_species_name(const std::string& name, const Origin& origin) {
  static const std::regex plain("[A-Za-z][A-Za-z0-9_]{0,39}"),
      taken(
          "[uvw](_error)?|current|cleft|gap|membrane|region|tag|area|width|.*_(inside|outside|"
          "cleft)");
  if (!std::regex_match(name, plain))
    origin.refuse("name a species with letters, digits and `_` alone, as in Ca or HCO3");
  if (std::regex_match(name, taken))
    origin.refuse("the results use this name for another field; give the species a new one");
}

Species read_species(const Section& ions, const std::string& name, bool has_cells) {
  if (!ions.is_table(name))
    ions.origin(name).refuse(fmt::format(
        "each key of [ions] but `temperature` is a species; write {} = {{ intracellular = ..., "
        "extracellular = ... }}, or correct the key",
        name));
  const Section table = ions.table(name).allow(
      {"intracellular", "extracellular", "valence", "diffusivity", "source"});
  Species species;
  species.name = name;
  species.origin = table.origin();
  check_species_name(name, species.origin);
  const auto* known = std::find_if(std::begin(known_species), std::end(known_species),
                                   [&](const KnownSpecies& other) { return name == other.name; });
  const bool is_known = known != std::end(known_species);
  if (!is_known && !(table.has("valence") && table.has("diffusivity")))
    species.origin.refuse(
        fmt::format("the species \"{}\" is unknown; give its `valence` and `diffusivity`, or write "
                    "one of Na, K, Cl and Ca",
                    name));
  const double valence =
      table.number("valence", quantity::number, Limit::finite, is_known ? known->valence : 0);
  if (valence != std::round(valence) || std::abs(valence) > 20)
    table.origin("valence").refuse("give a whole number from -20 to 20");
  species.valence = static_cast<int>(valence);
  species.diffusivity = table.number("diffusivity", quantity::diffusivity, Limit::positive,
                                     is_known ? known->diffusivity : 0);
  // No ion in water is ten times as fast as a proton, and no protein is as slow as the lower bound.
  if (species.diffusivity < 1e-4 || species.diffusivity > 100)
    table.origin("diffusivity")
        .refuse(fmt::format("{:g} µm²/ms is not a diffusivity in water, where K has 1.96; write "
                            "its unit, as in \"1.96e-9 m^2/s\"",
                            species.diffusivity));
  const auto initial = [&](const char* key) {
    return table.formula(key, quantity::concentration, "xyzk", Limit::not_negative);
  };
  species.extracellular = initial("extracellular");
  species.intracellular =
      has_cells || table.has("intracellular") ? initial("intracellular") : species.extracellular;
  if (table.has("source"))
    species.source = table.formula("source", quantity::concentration_rate, "xyzkt");
  return species;
}

/// Each entry is a sum such as "i_Na + 3 * i_NaK".
void read_currents(const Section& table, IonPath& path) {
  const Origin origin = table.origin("currents");
  if (table.is_table("currents"))
    origin.refuse(R"(write a list, as in currents = ["i_Na", "3 * i_NaK"])");
  const Section::Keys sums = table.is_text("currents") ? Section::Keys{table.text("currents")}
                                                       : table.texts("currents", {});
  static const std::regex term(
      R"(\s*([-+]?)\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*\*?\s*)?([A-Za-z_][\w.]*)\s*)");
  for (const std::string& written : sums) {
    std::string rest = plain_signs(written);
    for (bool is_first = true; is_first || !rest.empty(); is_first = false) {
      std::smatch match;
      if (rest.size() > 1000 ||
          !std::regex_search(rest, match, term, std::regex_constants::match_continuous) ||
          (!is_first && match[1].length() == 0))
        origin.refuse(fmt::format(
            R"("{}" is not a current or a multiple of one; write as in ["i_Na", "3 * i_NaK"])",
            written));
      const double size = match[2].matched ? std::strtod(match.str(2).c_str(), nullptr) : 1;
      path.currents.push_back({{match[3], origin}, match[1] == "-" ? -size : size});
      rest = match.suffix().str();
    }
  }
}

}  // namespace

int IonSpec::find(const std::string& name) const {
  for (int n = 0; n < count(species); ++n)
    if (species[n].name == name) return n;
  return -1;
}

double IonSpec::initial_reversal(int ion, const Vec3& at, double cell) const {
  const Species& one = species[ion];
  const double inside = one.initial(at, cell), outside = one.initial(at, 0);
  if (inside == 0 || outside == 0)
    (inside == 0 ? one.intracellular : one.extracellular)
        .origin()
        .refuse(fmt::format("with none of it on one side of a membrane, {} has no Nernst potential "
                            "for its channels; give a small concentration",
                            one.name));
  return thermal_voltage() / one.valence * std::log(outside / inside);
}

std::optional<IonSpec> read_ions(const Section& top, const GeometrySpec& geometry) {
  if (!top.has("ions")) return std::nullopt;
  const Section table = top.table("ions");
  if (top.has("conductivity"))
    top.origin("conductivity")
        .refuse("with [ions] the conductivity follows from them; remove [conductivity]");
  if (top.has("exact"))
    top.origin("exact").refuse("no exact solution has ions; remove this, or [ions]");
  if (top.is_text("units", "none"))
    top.origin("units").refuse("[ions] needs physical units; remove this, or [ions]");

  IonSpec ions;
  ions.origin = table.origin();
  ions.temperature = table.number("temperature", quantity::temperature, Limit::finite, 300);
  if (ions.temperature < 200 || ions.temperature > 400)
    table.origin("temperature")
        .refuse("this is in kelvin; give one from 200 to 400, such as 310.15 for 37 °C");
  const bool has_cells =
      geometry.image || geometry.lattice || geometry.mesh || !geometry.shapes.empty();
  for (const std::string& key : table.keys())
    if (key != "temperature") ions.species.push_back(read_species(table, key, has_cells));
  if (std::all_of(ions.species.begin(), ions.species.end(),
                  [](const Species& species) { return species.valence == 0; }))
    ions.origin.refuse(
        "no species here has a charge, so nothing conducts; add one, as in K = { intracellular = "
        "125, extracellular = 4 }");
  return ions;
}

std::optional<IonName> read_ion_name(const Section& table) {
  if (!table.has("ion")) return std::nullopt;
  return IonName{table.text("ion"), table.origin("ion")};
}

std::vector<IonPath> read_ion_paths(const Section& table) {
  std::vector<IonPath> paths;
  if (!table.has("ions")) return paths;
  const Section ions = table.table("ions");
  for (const std::string& name : ions.keys()) {
    const Section part =
        ions.table(name).allow({"currents", "inside", "outside", "reversal", "conductance"});
    IonPath& path = paths.emplace_back();
    path.ion = {name, part.origin()};
    if (part.has("currents")) read_currents(part, path);
    for (int n = 0; n < 3; ++n)
      if (const char* key = ion_input_keys[n]; part.has(key))
        path.inputs[n] = VariableName{part.text(key), part.origin(key)};
    if (part.has("conductance"))
      path.conductance =
          part.formula("conductance", quantity::conductance, "xyzkn", Limit::not_negative);
  }
  return paths;
}

}  // namespace voxemi
