#pragma once

#include "geometry/image/surface_net.hpp"

namespace voxemi {

/// Up to six vertices. Places that are not in use hold the number of vertices, which indexes a
/// zero.
using Neighbours = std::array<int, 6>;

inline Shift::Lanes sum_over(const Neighbours& neighbours, const std::vector<Shift>& values) {
  const auto at = [&](int n) { return values[neighbours[n]].lanes; };
  return (at(0) + at(1)) + (at(2) + at(3)) + (at(4) + at(5));
}

/// A vertex's bend is its offset from the mean of some neighbours: of all within a surface, of the
/// two along a line where surfaces meet or end, and of none at a point where lines meet.
struct Bends {
  std::vector<Neighbours> of, using_it;
  /// One over the number of neighbours, or 0; and the bend with no shifts.
  std::vector<float> weights;
  std::vector<Shift> at_rest;

  /// Also pins the vertices of sharp edges.
  explicit Bends(SurfaceNet& net);
  /// Where lines meet as in a T, makes the two that run straight on bend as one.
  void join_straight_lines(const SurfaceNet& net);

 private:
  void define(int vertex, const Neighbours& neighbours, const SurfaceNet& net);
  void find_users();

  std::vector<Neighbours> all_;
  /// The vertices at which lines meet, with their neighbours along those.
  std::vector<std::pair<int, Neighbours>> meetings_;
};

}  // namespace voxemi
