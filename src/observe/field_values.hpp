#pragma once

#include "output/results.hpp"
#include "stepping/stepper.hpp"

namespace voxemi {

/// As in OutputSpec, with each variable's unit.
struct FieldChoice {
  std::vector<std::string> fields, variables, variable_units;
};

/// Adds these fields as they are now.
void fill_frame(const Problem& problem, const Stepper& stepper, const FieldChoice& choice,
                FieldSink& frame);

}  // namespace voxemi
