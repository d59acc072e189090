
#include <algorithm>

#include "case/readers.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

void find_species(const Case& c, IonName& ion, bool carries_current) {
  if (!c.ions)
    ion.origin.refuse("this names an ion, and the case has no [ions]; add that, or remove this");
  ion.index = c.ions->find(ion.name);
  if (ion.index < 0) {
    std::vector<std::string> names;
    names.reserve(c.ions->species.size());
    for (const Species& species : c.ions->species) names.push_back(species.name);
    ion.origin.refuse(
        fmt::format("\"{}\" is not a species of [ions]; {}", ion.name, suggest(ion.name, names)));
  }
  if (carries_current && c.ions->species[ion.index].valence == 0)
    ion.origin.refuse(
        fmt::format("{} has no charge, and cannot carry a current; name another", ion.name));
}

/// Sides that are merely grounded become sealed ones, unless other current needs them.
void require_carriers(Case& c) {
  const auto has_carrier = [](const BoundaryCondition& condition) {
    return condition.ion || condition.is_reservoir;
  };
  for (const Electrode& electrode : c.electrodes)
    if (!has_carrier(electrode.condition))
      electrode.condition.origin.refuse(
          "no ion carries this electrode's current; name one, as in ion = \"Cl\"");
  const bool is_driven =
      !c.electrodes.empty() ||
      std::any_of(
          c.boundary.begin(), c.boundary.end(),
          [&](const std::optional<BoundaryCondition>& side) { return side && !side->is_zero(); }) ||
      std::any_of(c.ions->species.begin(), c.ions->species.end(),
                  [](const Species& species) { return species.source && species.valence != 0; });
  std::string note;
  for (std::optional<BoundaryCondition>& side : c.boundary) {
    if (!side || has_carrier(*side)) continue;
    const bool is_held = side->kind == BoundaryCondition::Kind::potential;
    if (!side->is_zero() || (is_held && is_driven))
      side->origin.refuse(
          "no ion carries the current through this side; add concentrations = \"held\" under "
          "[boundary], or name one here, as in ion = \"Cl\"");
    if (is_held)
      note = side->origin.describe(
          "no ion crosses this side, so no current does, and it grounds nothing; for a grounded "
          "reservoir, add concentrations = \"held\" under [boundary]");
    side.reset();
  }
  if (!note.empty()) c.notes.push_back(note);
}

}  // namespace

void connect_ions(Case& c) {
  for (InterfaceLayer& layer : c.membrane)
    for (IonPath& path : layer.ions)
      find_species(c, path.ion,
                   !path.currents.empty() || path.conductance ||
                       path.inputs[static_cast<int>(IonInput::reversal)]);
  for (Stimulus& stimulus : c.stimuli)
    if (stimulus.ion) find_species(c, *stimulus.ion, true);
  for (std::optional<BoundaryCondition>& side : c.boundary)
    if (side && side->ion) find_species(c, *side->ion, true);
  for (Electrode& electrode : c.electrodes)
    if (electrode.condition.ion) find_species(c, *electrode.condition.ion, true);
  if (!c.ions) return;

  require_carriers(c);
  for (const CleftLayer& layer : c.cleft)
    if (layer.conductivity)
      layer.conductivity->origin().refuse(
          "with [ions] a cleft's conductivity follows from them; remove this");
  if (c.time.scheme == Scheme::godunov)
    c.values.at("time.scheme")
        .origin.refuse("ions move under the default scheme alone; remove this, or [ions]");
}

}  // namespace voxemi
