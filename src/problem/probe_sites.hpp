#pragma once

#include <utility>
#include <vector>

#include "case/case.hpp"
#include "geometry/built_mesh.hpp"

namespace voxemi {

/// This process's terms of a probe's value: unknowns or elements, with their weights.
using ProbeSite = std::vector<std::pair<int, double>>;

/// Refuses a probe of a surface that does not exist.
ProbeSite locate_probe(const Probe& probe, const Mesh& mesh, const PointLocator& locator);

/// Where a probe reads: its own point, or its element's centre. Collective.
Vec3 probe_point(const Probe& probe, const ProbeSite& site, const Mesh& mesh);

}  // namespace voxemi
