#pragma once

#include "kinetics/kinetics.hpp"

namespace voxemi {

/// The unknowns of each element of `kinetics` after pacing. One patch is paced for each distinct
/// row of `settings`, unless the cache has the result. Collective.
Columns prepace(const Kinetics& kinetics, const Columns& settings, const Prepace& protocol,
                const Mesh& mesh, const Case& c, std::vector<std::string>& notes);

}  // namespace voxemi
