#pragma once

// A neuron on a grid: what the grid resolves is a body, and the rest is cable.

#include <string>
#include <vector>

#include "case/shape.hpp"
#include "geometry/neurons/cone_distance.hpp"

namespace voxemi {

/// Whether any of the shapes is a neuron.
inline bool has_neuron(const std::vector<const Shape*>& shapes) {
  return std::any_of(shapes.begin(), shapes.end(), [](const Shape* s) { return s->morphology; });
}

/// How many voxels a span crosses along each axis.
Vec3 voxels_crossed(const Vec3& span, const Vec3& spacing);

/// The parts of a neuron that the grid resolves, each labelled with its SWC type.
std::vector<RoundCone> body_cones(const Morphology& neuron, const Vec3& spacing);

/// Which parts are bodies and which are cables, with their areas.
std::string describe_parts(const Morphology& neuron, const Vec3& spacing);

/// The cables of some neurons, as nodes that are under a voxel apart along each axis.
struct Cables {
  struct Node {
    Vec3 at;
    int region = 0;
    double volume = 0;
  };
  struct Link {
    int a, b;
    /// The cross-section over the length.
    double size;
  };
  /// The membrane around a node, within one unbranched section.
  struct Segment {
    int node, part;
    Vec3 from, to;
    double area, radius;
  };
  std::vector<Node> nodes;
  std::vector<Link> links;
  std::vector<Segment> segments;

  void add(const Morphology& neuron, const Vec3& spacing, int region);
};

}  // namespace voxemi
