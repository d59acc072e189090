#pragma once

#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// Refuses, with the place, a formula of a stimulus that is not allowed at this moment of a pulse.
void check_pulse(const Stimulus& stimulus, const std::vector<int>& elements, const Mesh& mesh,
                 double t, double age);

/// The elements of each stimulus. Each is checked at a sample of the run's moments, so that most
/// faults are found before it starts. Collective.
std::vector<std::vector<int>> lay_stimuli(const Case& c, const Mesh& mesh);

}  // namespace voxemi
