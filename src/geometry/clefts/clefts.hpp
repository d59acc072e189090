#pragma once

#include "geometry/clefts/cleft_links.hpp"

namespace voxemi {

/// The film at each contact, in the order of the mesh's gap elements, with formulas taken at time
/// `t`. A width of 0 means no film. Collective.
std::vector<Film> evaluate_films(const std::vector<CleftLayer>& layers, const Conductivity& bulk,
                                 const UnitSystem& units, double t, const Mesh& mesh,
                                 std::vector<std::string>& notes);

/// Puts a film of bath at each contact that has one: an unknown for the element, a membrane to it
/// from each cell, and links along the film. With `keeps_junctions`, the gap elements stay too.
/// Collective.
void add_clefts(const std::vector<Film>& films, bool keeps_junctions, const EdgesByKey& cut_edges,
                const Conductivity& conductivity, const HeldElectrodes& held, Mesh& mesh);

}  // namespace voxemi
