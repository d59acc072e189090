#pragma once

// The active models' variables that probes and frames ask for by name.

#include <optional>
#include <string>

#include "kinetics/materials.hpp"
#include "problem/probe_sites.hpp"

namespace voxemi {

/// Its unit in the first model that has it. Refuses a name that none has; `others` are the names
/// that would do besides.
std::string variable_unit(const Materials& materials, const std::string& name, const Origin& origin,
                          std::vector<std::string> others);

/// What a probe reads, on the process that has its element. Refuses a membrane there that lacks
/// the variable. Collective.
std::optional<VariableSite> locate_variable(const Probe& probe, const ProbeSite& site,
                                            const Materials& materials, const Mesh& mesh);

}  // namespace voxemi
