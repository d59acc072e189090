#pragma once

// The surface between an image's pieces, as a net (Gibson, 1998): a quadrilateral for each face
// between two unlike pixels, with vertices that may move off the pixels' corners. While each vertex
// stays among the centres of its eight pixels, every centre stays on its own side, and no contact
// is made or lost. All is in pixels.

#include "geometry/image/ghosts.hpp"
#include "geometry/image/image_pieces.hpp"

namespace voxemi {

/// A vector in single precision with a spare fourth entry. As a vector type of GCC and Clang, it
/// takes one instruction for each operation, which loops over four entries do not.
struct Shift {
  using Lanes = float __attribute__((vector_size(16)));
  Lanes lanes{};

  Shift() = default;
  Shift(Lanes all) : lanes(all) {}
  explicit Shift(const Vec3& v, float spare = 0)
      : lanes{static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2]), spare} {
  }
  float operator[](int n) const { return lanes[n]; }
  Vec3 vector() const { return {lanes[0], lanes[1], lanes[2]}; }
};

/// How a quadrilateral is made of plane walls: as one, along its first or second diagonal, or as
/// four triangles about a point between its two pixels' centres.
enum class QuadSplit : std::int8_t { flat, first_diagonal, second_diagonal, fan };

struct SurfaceNet {
  struct Quad {
    /// Anticlockwise about the axis, from the lowest corner.
    std::array<int, 4> vertices;
    /// The pieces below and above it along the axis.
    int behind, ahead;
    int axis;
  };

  /// With the vertices at the pixels' corners. Collective.
  explicit SurfaceNet(const ImagePieces& pieces);

  int size() const { return count(corners); }
  /// The vertex that a pixel of a cell has at one of its corners, or −1 if no face meets there.
  int vertex_at(const Index3& corner, const Index3& pixel) const;
  Vec3 position(int vertex) const { return to_vec(corners[vertex]) + shifts[vertex].vector(); }
  /// Moves a vertex as far as its limits allow.
  void move(int vertex, const Vec3& by) {
    shifts[vertex] = limited(vertex, shifts[vertex].lanes + Shift(by).lanes);
  }
  Shift::Lanes limited(int vertex, Shift::Lanes shift) const {
    const Shift::Lanes lower = least_shifts[vertex].lanes, upper = most_shifts[vertex].lanes;
    shift = shift > lower ? shift : lower;
    return shift < upper ? shift : upper;
  }
  /// Whether this process counts a quadrilateral.
  bool owns(const Quad& quad) const;
  /// The way that keeps it from passing through any other (after Ju and Udeshi, 2006).
  QuadSplit split_of(const Quad& quad) const;
  /// The triangles of a quadrilateral, as corners of its vertices; corner 4 is the fan's hub.
  static const std::vector<Index3>& triangles(QuadSplit split);
  /// The hub's offset from the middle of the pixels' face.
  Vec3 hub_shift(const Quad& quad) const;

  const ImagePieces& image;
  /// By vertex: its corner, how far it has moved from there, and how far it may. Cells that meet at
  /// a corner only diagonally have a vertex each there, so that the bath passes between them.
  std::vector<Index3> corners;
  std::vector<Shift> shifts, least_shifts, most_shifts;
  std::vector<Quad> quads;
  std::optional<Ghosts> ghosts;

 private:
  void add_vertices();
  void add_quads();
  void find_ghosts();
  std::size_t corner_offset(const Index3& corner) const;

  /// The corners that this process knows all pixels of are [lower, upper).
  VoxelRange known_;
  /// By corner: its first vertex or −1, and a bit for each of its pixels that is in a cell.
  std::vector<int> first_vertex_;
  std::vector<std::uint8_t> filled_;
};

}  // namespace voxemi
