#pragma once

// The linear system on the host, as conductances between unknowns. The operator is made from it,
// and multigrid coarsens it.

#include <array>
#include <vector>

#include "mesh/unknowns.hpp"

namespace voxemi {

/// A conductance, and the part of it that coarsening rescales.
struct Conductance {
  float total = 0;
  /// `total` times the share of the resistance that lies in the bulk and not in an interface.
  float bulk = 0;

  /// Adds a conductance in parallel.
  void operator+=(const Conductance& other) {
    total += other.total;
    bulk += other.bulk;
  }
};

/// A connection that the stencil has no place for.
struct Link {
  int a = 0, b = 0;
  Conductance conductance;
  int axis = -1;  // that its bulk part runs along, if any
};

struct Network {
  Unknowns unknowns;
  /// The width of each layer of voxels of the whole grid, for each axis.
  std::array<std::vector<double>, 3> widths;
  /// From each voxel to the next along x, then along y, then along z: see `face_slot`.
  std::vector<Conductance> faces;
  std::vector<Link> links;
  /// From each owned unknown to the ground, in a system where all have such a link; else empty.
  std::vector<float> ground;
  /// Whether the strong direction changes from place to place, so that an aggregate may not have
  /// grown along every axis that its block has.
  bool is_anisotropic = false;

  Network() = default;
  Network(Unknowns layout, std::array<std::vector<double>, 3> layer_widths);

  int dimension() const { return unknowns.box.dimension; }
  int face_slot(int axis, int voxel) const { return axis * unknowns.box.voxel_entries + voxel; }
  /// The slot of the face between two unknowns, or -1 if the stencil does not join them.
  int face_between(int a, int b) const;

  /// Calls visit(Link) for each face and link that carries current.
  template <class Visit>
  void for_each_link(const Visit& visit) const {
    for (int axis = 0; axis < dimension(); ++axis)
      for (int voxel = 0; voxel < unknowns.box.voxel_entries; ++voxel)
        if (const Conductance face = faces[face_slot(axis, voxel)]; face.total > 0)
          visit(Link{voxel, voxel + unknowns.box.stride(axis), face, axis});
    for (const Link& link : links) visit(link);
    for (int unknown = 0; unknown < count(ground); ++unknown)
      if (ground[unknown] > 0) visit(Link{unknown, Box::ground, {ground[unknown], 0}});
  }

  /// At a slot of `faces`, or at faces.size() plus a position in `links`.
  Conductance& at_slot(int slot) {
    return slot < count(faces) ? faces[slot] : links[slot - count(faces)].conductance;
  }
};

/// A link from an unknown to a held potential, with its conductance before any factor.
struct HeldLink {
  int slot = 0, unknown = 0;
  float conductance = 0;
};

/// A mesh's network, and where each element's conductance is in it.
struct MeshNetwork {
  Network network;
  /// The slot of each element's link, as `Network::at_slot` takes it.
  std::vector<int> element_slots;
  /// The links to held potentials. They are listed only if the network was built with factors.
  std::vector<HeldLink> held_links;
};

}  // namespace voxemi
