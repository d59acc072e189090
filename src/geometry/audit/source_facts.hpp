#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "platform/communicator.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// What the source of a geometry says of its cells, whatever the grid.
struct SourceFacts {
  /// NaN, or −1, stands for what only the grid can tell.
  struct Cell {
    double volume = 0, membrane_area = 0;
    int pieces = -1;
  };
  struct Contact {
    double area = 0;
    /// The area times the centroid, and times the normal from the first cell to the second.
    Vec3 moment, area_vector;

    Vec3 place() const { return (1 / area) * moment; }
  };

  /// By region.
  std::vector<Cell> cells;
  /// By the two regions, in order.
  std::map<std::pair<int, int>, Contact> contacts;
  /// How many pieces an image's background has.
  int background_pieces = 0;
  /// The spacing that would hold the shallowest overlap between two parts of one cell.
  double spacing_for_joints = HUGE_VAL;
};

/// Sums over some of the surfaces of a geometry.
struct Tally {
  struct Sums {
    double volume = 0, area = 0;
    Vec3 moment, area_vector;
  };
  /// Under (cell, 0) are a cell's volume and membrane, and under two cells is their contact.
  std::map<std::pair<int, int>, Sums> sums;

  void add_volume(int region, double volume) {
    if (region > 0) sums[{region, 0}].volume += volume;
  }
  /// An area between any two regions, whose normal points from `one` to `other`. It counts if it is
  /// membrane or a contact.
  void add_area(int one, int other, double area, const Vec3& at, const Vec3& normal);
};

/// Adds the tallies of all processes to the facts. Collective.
void add_up(const std::vector<Tally>& tallies, const Communicator& comm, SourceFacts& facts);

}  // namespace voxemi
