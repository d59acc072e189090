#pragma once

#include <optional>

#include "geometry/electrodes.hpp"
#include "geometry/neurons/neuron_parts.hpp"

namespace voxemi {

/// The cables of a case's neurons, embedded in a mesh that has their bodies already. Each node is a
/// lumped unknown, or shares the body's unknown where it lies in one. Every process knows all the
/// nodes.
class EmbeddedCables {
 public:
  /// Also sets the SWC type of the membranes of the neurons' bodies. Collective.
  EmbeddedCables(const GeometrySpec& geometry, const Conductivity& conductivity,
                 const HeldElectrodes& held, BuiltMesh& built);

  /// The node whose cable a point is in, or -1.
  int node_at(const Vec3& point) const;
  /// A node's unknown, or -1 if this process does not see it.
  int unknown_of(int node) const { return unknowns_[node]; }

 private:
  void add_unknowns(const PointLocator& locator, Mesh& mesh);
  void add_links(const Conductivity& conductivity, Mesh& mesh) const;
  void add_membranes(const Conductivity& conductivity, BuiltMesh& built) const;

  Cables cables_;
  std::vector<Index3> voxels_;
  std::vector<int> unknowns_;
  std::optional<ConeDistance> insides_;
};

}  // namespace voxemi
