#pragma once

// Measures the source of a geometry by integrating over its true surfaces, with no use of the grid.

#include "geometry/audit/quadrature.hpp"
#include "geometry/audit/source_facts.hpp"
#include "geometry/surfaces/triangle_walls.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// The solids of a case. An electrode takes the place of a cell, and a cell that of an insulator.
struct Bodies {
  std::vector<Solid> electrodes, cells, insulators;

  std::vector<const Solid*> lifeless() const { return listed(insulators, listed(electrodes)); }
};

struct ShapeSurvey {
  SourceFacts facts;
  /// Whether two solids that do not touch come so close that taking the bias out of their curved
  /// surfaces could make them touch on the grid.
  bool has_near_miss = false;
};

/// Collective.
ShapeSurvey survey_shapes(const Bodies& bodies, const GeometrySpec& geometry, const Mesh& mesh);

/// `bodies` are the electrodes and insulators.
SourceFacts survey_lattice(const Bodies& bodies, const GeometrySpec& geometry, const Mesh& mesh);

/// Sums the walls of a mesh or an image.
class WallSurvey {
 public:
  WallSurvey(const Bodies& bodies, const GeometrySpec& geometry);

  /// `behind` and `ahead` are regions. Volumes are left to the caller.
  void add_area(Corners wall, int behind, int ahead, Tally& tally) const;

 private:
  const GeometrySpec& geometry_;
  std::vector<const Solid*> lifeless_;
};

/// Collective.
SourceFacts survey_mesh(const TriangleWalls& walls, const Bodies& bodies,
                        const GeometrySpec& geometry, const Mesh& mesh);

/// Sets the cells' pieces, from the region of each label of a mesh or an image.
void count_pieces(const std::vector<int>& regions, SourceFacts& facts);

}  // namespace voxemi
