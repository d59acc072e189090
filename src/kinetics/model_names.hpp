#pragma once

// The names that users know models and their variables by.

#include <optional>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "kinetics/kernel/batch.hpp"
#include "platform/communicator.hpp"

namespace voxemi {

/// Finds a built-in model, or loads a model file. Refuses an unknown name, and suggests the nearest
/// one. Collective.
kernel::Model find_model(const ModelChoice& choice, const Communicator& comm);

/// A range of `Model::variables`, within which a short name must be unique.
enum class Among { states, parameters, all };

/// The name of each variable in a range: the short one where that is unique, and else
/// `component.name`.
std::vector<std::string> variable_names(const kernel::Model& model, Among among);

/// The index in `Model::variables` of the variable with this short or full name. Refuses a short
/// name that several share.
std::optional<int> find_variable(const kernel::Model& model, Among among, const std::string& name,
                                 const Origin& origin);

}  // namespace voxemi
