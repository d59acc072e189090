#pragma once

#include <vector>

#include "output/results.hpp"
#include "stepping/stepper.hpp"

namespace voxemi {

/// Adds a species in the voxels and clefts, and on both sides of the membranes.
void add_species_to_frame(const Problem& problem, const Stepper& stepper, int ion,
                          FieldSink& frame);

/// Empty in a case without ions. Collective.
std::vector<SpeciesSummary> summarise_species(const Problem& problem, const Stepper& stepper);

}  // namespace voxemi
