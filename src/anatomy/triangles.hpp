#pragma once

// Tagged meshes and closed surfaces, reduced to the faces that separate their regions.

#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// What is wrong with a file, and the remedy. The caller adds the file and the case's line.
class AnatomyError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Triangles {
  /// The tag of space that no element fills, or that is outside a surface. A surface's inside has
  /// the tag 1.
  static constexpr std::int64_t unfilled = std::numeric_limits<std::int64_t>::min();

  /// A triangle, with the tags on its two sides. Its corners run anticlockwise as seen from the
  /// side `ahead`. In 2D it is a segment with two corners, and `ahead` is on its right.
  struct Face {
    std::array<std::int64_t, 3> corners;
    std::int64_t behind, ahead;
    /// The connected piece of a tag on each side, numbered from 0 over the whole mesh, or -1 where
    /// space is unfilled. Behind a surface it is the number of the triangle's shell.
    std::int64_t piece_behind, piece_ahead;
  };

  int dimension = 3;
  std::vector<Vec3> points;
  std::vector<Face> faces;
  std::vector<std::string> notes;

  std::pair<Vec3, Vec3> bounds() const;
};

/// `tags` names the file's array of tags, or is empty to take the only one.
Triangles read_tagged_mesh(const std::string& file, const std::string& tags);
/// Each shell is closed, and faces outwards unless it bounds a cavity. Shells may overlap: the
/// inside is where their winding number is positive. `close` fills holes, which are otherwise
/// refused.
Triangles read_closed_surface(const std::string& file, bool close = false);

/// The mesh's file, and the other files that hold parts of it.
std::vector<std::string> files_of_mesh(const std::string& file);

}  // namespace voxemi
