#pragma once

#include <string>

#include "stepping/stepper.hpp"
#include "voxemi/simulation.hpp"

namespace voxemi {

/// This process's part of a field, as `Simulation::field` describes it. Refuses an unknown name.
Simulation::Field read_named_field(const Problem& problem, const Stepper& stepper,
                                   const std::string& name);

}  // namespace voxemi
