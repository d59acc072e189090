#pragma once

#include <utility>
#include <vector>

#include "case/case.hpp"
#include "geometry/built_mesh.hpp"
#include "mesh/field.hpp"

namespace voxemi {

/// This rank's terms of a probe's value: entries of its field's array, with their weights.
using ProbeSite = std::vector<std::pair<int, double>>;

struct PlacedProbe {
  std::string name;
  Field field;
  ProbeSite site;
  /// Where it reads: its own point in the bulk, or else its element's centre.
  Vec3 point;

  /// Whether its trace is searched for action potentials.
  bool reads_v() const { return field.probe_key == "v"; }
};

/// Refuses a probe of a surface that does not exist, or where its field has no value. Collective.
PlacedProbe place_probe(const Probe& probe, const Field& field, const Mesh& mesh,
                        const PointLocator& locator);

}  // namespace voxemi
