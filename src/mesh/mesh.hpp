#pragma once

// The one discrete form that every source of geometry yields, for one process's box.

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "case/case.hpp"
#include "mesh/element_key.hpp"
#include "mesh/grid.hpp"
#include "mesh/unknowns.hpp"

namespace voxemi {

/// Regions are 0 for the bath and 1, 2, ... for the cells. A negative one has no unknown.
inline constexpr int no_region = -1;
/// The region of an insulator, and of the space that a tagged mesh leaves unfilled.
inline constexpr int insulated = -2;
/// The region inside an electrode that holds a potential. The function is its own inverse, so it
/// also gives the electrode of such a region.
inline constexpr int electrode_region(int number) { return -3 - number; }

enum class Surface { membrane, gap, cleft };

enum class Tag : std::int8_t { extracellular, intracellular, membrane, gap, electrode, insulator };

/// A small area of membrane or gap junction between unknowns `a` and `b`. `a` is the cell of a
/// membrane, and the lower-numbered cell of a junction. With I the current density from a to b,
/// u_a − u_b = v + resistance × I.
struct Element {
  int a = 0, b = 0;
  double area = 0, resistance = 0;
  /// Where v is evaluated: the point of the surface nearest to the unknowns.
  Vec3 center;
  /// See ElementKey.
  std::int64_t key = 0;
  /// Of unit length, from a to b.
  std::array<float, 3> normal{};
  /// The element's corners in Mesh::outline_points; with none, it is a whole voxel face.
  int first_corner = 0;
  std::int16_t corners = 0;
  /// The axis across the voxel face that it lies on, or -1 inside a voxel.
  std::int8_t axis = 0;
  /// Both processes hold an element that joins their boxes. One of them counts and writes it.
  bool owned = true;
  /// Whether it faces a cleft, or bridges one.
  bool contact = false;
  /// The SWC type of a neuron's membrane, and else 0.
  std::int16_t part = 0;

  Vec3 direction() const { return {normal[0], normal[1], normal[2]}; }
  /// Sets the normal to a direction or to its opposite, whichever points the way of `roughly`.
  void orient(const Vec3& direction, const Vec3& roughly) {
    const Vec3 along = unit(norm(direction) > 0 ? direction : roughly);
    for (int n = 0; n < 3; ++n)
      normal[n] = static_cast<float>((dot(along, roughly) < 0 ? -along[n] : along[n]) + 0.0);
  }
};

inline bool by_key(const Element& p, const Element& q) { return p.key < q.key; }

/// Whether a region is side `a` of an element that parts it from the other.
inline bool is_side_a(int region, int other) {
  return other == 0 || (region != 0 && region < other);
}

/// An open area between two unknowns of one region, in neighbouring voxels of which one is cut.
struct Aperture {
  int a = 0, b = 0, axis = 0;
  double area = 0;
};

/// Where an unknown meets a side of the box.
struct SideFace {
  int unknown = 0;
  double area = 0;
  Vec3 center;
  /// The conductance to a potential that the side holds. 0 stands for that of the bath over half a
  /// voxel.
  double conductance = 0;
};

/// A link that is no part of a voxel's bulk, such as one along a cleft or a cable.
struct LumpedLink {
  int a = 0, b = 0;
  /// The axis that the link mostly runs along.
  int axis = 0;
  float conductance = 0;
};

/// One element of the film of bath between two cells that touch. It takes no room in the grid.
struct Cleft {
  /// The element between the two cells' unknowns.
  Element contact;
  int unknown = 0;
  double width = 0;
};

/// Where an unknown meets an electrode.
struct ElectrodeLink {
  int unknown = 0, electrode = 0;
  /// To a held potential, the link's area over its length; for a current, the volume covered.
  double size = 0;
  Vec3 point;
  /// The axis that a link to a held potential runs along, or -1 for a current.
  int axis = -1;
};

struct Mesh {
  Grid grid;
  Unknowns unknowns;
  /// The number that users know each region by; 0 for the bath.
  std::vector<std::int64_t> cell_numbers{0};
  /// The region of each unknown. A voxel's own unknown is that of the piece at its centre.
  std::vector<int> region;
  /// The share of its voxel that each unknown fills; empty if no voxel is cut. It is below 1 in
  /// every cut voxel. Neighbours of one region that are not cut are linked through their whole
  /// face.
  std::vector<float> fraction;
  /// In the order of the voxels of their unknowns `a`, which are below the face.
  std::vector<Aperture> apertures;
  std::vector<LumpedLink> lumped_links;
  /// The side faces of cut voxels and clefts, by side of the box.
  std::array<std::vector<SideFace>, 6> cut_side_faces;
  std::vector<ElectrodeLink> electrode_links;
  /// Membranes first, then junctions; each in the order of their keys.
  std::vector<Element> elements;
  int membranes = 0;
  /// Whether the case asks for clefts, so that the results have a place for them.
  bool has_clefts = false;
  /// Whether some cell has cables, and its membrane the parts of a neuron. The same on all ranks.
  bool has_neurites = false;
  /// Whether the direction of the strongest links changes from place to place, whatever the
  /// conductivity: it does along cables, and in the long voxels of a far bath.
  bool is_anisotropic = false;
  /// The clefts that this process owns, in the order of their keys.
  std::vector<Cleft> clefts;
  /// For each extra unknown, its volume if it is lumped, and else 0; empty if none is. A lumped
  /// unknown is that of a cleft or a cable, and takes no room in its voxel.
  std::vector<float> lumped_volume;
  std::vector<Vec3> outline_points;
  /// The elements that `split_elements` replaced, by their unknown `b` and their key.
  std::map<std::pair<int, std::int64_t>, Element> split_wholes;

  const Communicator& comm() const { return unknowns.comm(); }
  int cells() const { return count(cell_numbers) - 1; }
  /// A surface's elements are [first, end).
  int first(Surface surface) const { return surface == Surface::gap ? membranes : 0; }
  int end(Surface surface) const {
    return surface == Surface::cleft ? count(clefts)
           : surface == Surface::gap ? count(elements)
                                     : membranes;
  }
  const Element& element(Surface surface, int n) const {
    return surface == Surface::cleft ? clefts[n].contact : elements[n];
  }
  /// The element that this one was split from, or else itself.
  const Element& whole(const Element& element) const {
    const auto found = split_wholes.find({element.b, ElementKey::of_whole(element.key)});
    return found == split_wholes.end() ? element : found->second;
  }
  std::vector<Surface> surfaces() const {
    if (has_clefts) return {Surface::membrane, Surface::gap, Surface::cleft};
    return {Surface::membrane, Surface::gap};
  }
  bool is_lumped(int unknown) const {
    return !lumped_volume.empty() && unknowns.is_extra(unknown) &&
           lumped_volume[unknown - unknowns.box.voxel_entries] > 0;
  }
  bool is_gap(int element) const { return element >= membranes; }
  bool is_cut(int unknown) const { return !fraction.empty() && fraction[unknown] < 1; }
  double volume(int unknown) const {
    if (is_lumped(unknown)) return lumped_volume[unknown - unknowns.box.voxel_entries];
    return region[unknown] < 0
               ? 0
               : (fraction.empty() ? 1 : fraction[unknown]) *
                     (grid.has_far() ? grid.voxel_volume(voxel(unknown)) : grid.voxel_volume());
  }
  Index3 voxel(int unknown) const { return unknowns.global(unknowns.position(unknown)); }
  /// An unknown's position: the centre of its voxel.
  Vec3 center(int unknown) const { return grid.center(voxel(unknown)); }
  /// The voxel of the grid that an element lies in, or on an upper face of. The process that owns
  /// this voxel owns the element.
  Index3 home(const Element& element) const {
    return grid.voxel_numbered(ElementKey::voxel_of(element.key));
  }
  /// The number of an unknown's cell, as formulas see it.
  double cell_number(int unknown) const {
    return static_cast<double>(cell_numbers[region[unknown]]);
  }

  /// The region of the cell that users know by this number, or -1.
  int region_numbered(std::int64_t cell) const;
  /// The unknown of a region's largest piece in a voxel, or -1. It is never a lumped one.
  int unknown_in(int voxel, int wanted_region) const;
  /// An unknown's place among those of its voxel, from 0 for the voxel's own. It is the same on
  /// every process, and adding lumped unknowns does not change it.
  int ordinal_of(int unknown) const {
    return unknowns.is_extra(unknown)
               ? 1 + unknown - unknowns.extras_of(unknowns.voxel_of(unknown)).first
               : 0;
  }
  int unknown_numbered(int voxel, int ordinal) const {
    return ordinal == 0 ? voxel : unknowns.extras_of(voxel).first + ordinal - 1;
  }

  /// The bath's unknown in a voxel that is given by its position in the whole grid, or -1.
  int bath_at(const Index3& at) const { return unknown_in(unknowns.index_of_global(at), 0); }

  /// An element's corners in order: a polygon in 3D, and a segment in 2D.
  std::vector<Vec3> outline(const Element& element) const;
  /// The faces of this process on one side of the whole box: the bath's, or else the cells'.
  std::vector<SideFace> side_faces(int side, bool of_bath = true) const;
  /// The tag of each owned voxel, with x running fastest.
  std::vector<Tag> tags() const;
};

}  // namespace voxemi
