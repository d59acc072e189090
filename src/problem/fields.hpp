#pragma once

// Finds the fields that users ask for by name.

#include "problem/problem.hpp"

namespace voxemi {

/// The fields of the potentials, of each mechanism, and of the errors against an exact solution.
std::vector<Field> declare_fields(const Problem& problem);

/// The fields that entries of `output.fields` select. Refuses an unknown name.
std::vector<Field> select_fields(const Problem& problem, const std::vector<std::string>& names,
                                 const Origin& origin);

/// The field that a probe reads. Refuses an unknown quantity.
Field field_of(const Probe& probe, const Problem& problem);

}  // namespace voxemi
