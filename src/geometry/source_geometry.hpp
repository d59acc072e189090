#pragma once

#include "geometry/audit/survey.hpp"
#include "geometry/built_mesh.hpp"
#include "geometry/image/staircase.hpp"

namespace voxemi {

/// A case's geometry as solids, whatever its kind.
struct SourceGeometry : Bodies {
  /// Numbers the mesh's cells, and surveys the source into `built.source`. Collective.
  SourceGeometry(const Case& c, BuiltMesh& built);

  /// In place of `cells`, for an image whose surfaces are not fitted. It has set the mesh's
  /// regions.
  std::optional<Staircase> staircase;

 private:
  void take_image(const GeometrySpec& geometry, BuiltMesh& built);
  void take_shapes(const Case& c, double slack, BuiltMesh& built);
};

}  // namespace voxemi
