#pragma once

#include <string>
#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// A neuron as trees of points, each joined to its parent. Parents come first.
struct Morphology {
  /// The shape of the segment between a point and its parent.
  enum class Joint {
    /// A frustum between the two radii.
    frustum,
    /// A connection from the soma to where a branch starts. As in NEURON, it has no membrane.
    wire,
    /// Half of the cylinder that stands for a spherical soma, with the same radius and area. The
    /// parent is the soma's centre.
    soma_arm
  };
  struct Point {
    Vec3 at;
    double radius = 0;
    /// The SWC type: 1 for the soma, 2 for the axon, 3 and 4 for dendrites.
    int part = 0;
    int parent = -1;
    Joint joint = Joint::frustum;
  };
  std::vector<Point> points;
  std::vector<std::string> notes;
};

/// Reads the text of an SWC file. Throws an AnatomyError that names the line of a fault. No radius
/// is below `least_radius`. If that is 0, a radius of zero takes the nearest positive one.
Morphology parse_swc(const std::string& text, double least_radius = 0);

std::string name_of_part(int part);

}  // namespace voxemi
