#pragma once

// The one discrete form that every source of geometry yields, for one process's box.

#include <cstdint>
#include <vector>

#include "case/case.hpp"
#include "geometry/grid.hpp"
#include "geometry/unknowns.hpp"

namespace voxemi {

/// Regions are 0 for the bath and 1, 2, ... for the cells, or this.
inline constexpr int no_region = -1;

enum class Tag : std::int8_t { extracellular, intracellular, membrane, gap, electrode };

/// A piece of membrane or gap junction between unknowns `a` and `b`. `a` is the cell of a
/// membrane, and the lower-numbered cell of a junction. With I the current density from a to b,
/// u_a − u_b = v + resistance × I.
struct Element {
  int a = 0, b = 0;
  double area = 0, resistance = 0;
  Vec3 center;
  /// Orders the elements in the same way on any number of processes.
  std::int64_t key = 0;
  /// The axis across the voxel face that it lies on.
  std::int8_t axis = 0;
  /// Both processes hold an element that joins their boxes. One of them counts and writes it.
  bool owned = true;
};

/// Where the bath meets a side of the box.
struct SideFace {
  int unknown = 0;
  double area = 0;
  Vec3 center;
};

struct Mesh {
  Grid grid;
  Unknowns unknowns;
  /// The number that users know each region by; 0 for the bath.
  std::vector<std::int64_t> cell_numbers{0};
  /// Of each unknown. Neighbouring voxels of one region are linked through their whole face.
  std::vector<int> region;
  /// Membranes first, then junctions; each in the order of their keys.
  std::vector<Element> elements;
  int membranes = 0;

  int cells() const { return count(cell_numbers) - 1; }
  bool is_gap(int element) const { return element >= membranes; }
  double volume(int unknown) const { return region[unknown] < 0 ? 0 : grid.voxel_volume(); }
  /// Where an unknown stands: the centre of its voxel.
  Vec3 center(int unknown) const {
    return grid.center(unknowns.global(unknowns.position(unknown)));
  }
  /// The number of an unknown's cell, as formulas see it.
  double cell_number(int unknown) const {
    return static_cast<double>(cell_numbers[region[unknown]]);
  }

  /// An element's corners in order: a polygon in 3D, and a segment in 2D.
  std::vector<Vec3> outline(const Element& element) const;
  /// The faces of this process on one side of the whole box.
  std::vector<SideFace> side_faces(int side) const;
  /// For each owned voxel, with x running fastest.
  std::vector<Tag> tags() const;
};

Mesh build_mesh(const Case& c, const Communicator& comm);

}  // namespace voxemi
