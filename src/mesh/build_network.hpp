#pragma once

// From a mesh to the network that the solver sees.

#include "mesh/mesh.hpp"
#include "mesh/network.hpp"

namespace voxemi {

/// The conductance from the bath to a held potential on a side of the box.
float side_conductance(const Mesh& mesh, const Conductivity& conductivity, int side,
                       const SideFace& face);

/// The conductance to an electrode that holds a potential.
float electrode_conductance(const Mesh& mesh, const Conductivity& conductivity,
                            const ElectrodeLink& contact);

/// With `factors`, which are by unknown, each bulk link is multiplied by the mean of those at its
/// ends, and `resistances` replace those of the elements. Where the links are stored does not
/// depend on any of the values.
MeshNetwork build_network(const Mesh& mesh, const Conductivity& conductivity,
                          const Boundary& boundary, const std::vector<float>& element_conductances,
                          const std::vector<float>& factors,
                          const std::vector<double>& resistances);

/// The weight of each unknown in the mean potential that is held at zero where none other is: the
/// volumes of the bath in voxels, or with no bath those of the cells. Collective.
std::vector<float> gauge_weights(const Mesh& mesh);

}  // namespace voxemi
