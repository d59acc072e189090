
#include <map>

#include "case/readers.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

std::string list_tags(const std::vector<std::int64_t>& tags) {
  const int shown = std::min(count(tags), 12);
  return fmt::format("{}{}", fmt::join(tags.begin(), tags.begin() + shown, ", "),
                     shown < count(tags) ? ", ..." : "");
}

/// Sorts the file's tags into the bath's and the cells'.
void read_background(const Section& table, const GeometrySpec& geometry, TaggedMesh& mesh) {
  const Triangles& triangles = *mesh.triangles;
  // For each tag, a bit for each side of the mesh's bounding box that it touches.
  std::map<std::int64_t, unsigned> sides;
  const auto [lower, upper] = triangles.bounds();
  for (const Triangles::Face& face : triangles.faces)
    for (const std::int64_t tag : {face.behind, face.ahead})
      for (int n = 0; n < geometry.dimension; ++n)
        for (int side = 0; side < 2 * geometry.dimension; ++side)
          sides[tag] |= triangles.points[face.corners[n]][side / 2] ==
                                (side % 2 == 0 ? lower : upper)[side / 2]
                            ? 1U << side
                            : 0;
  sides.erase(Triangles::unfilled);
  std::vector<std::int64_t> tags;
  tags.reserve(sides.size());
  bool one_surrounds = false;
  for (const auto& [tag, reached] : sides) {
    tags.push_back(tag);
    one_surrounds =
        one_surrounds || (sides.size() > 1 && reached + 1 == 1U << (2 * geometry.dimension));
  }

  const Origin origin = table.origin("background");
  if (table.has("background") || sides.count(0) > 0) {
    mesh.background = table.labels("background");
  } else if (!mesh.is_immersed || one_surrounds) {
    origin.refuse(
        fmt::format("{} has the tags {}; set this to the bath's, or to [] if all are cells",
                    mesh.file, list_tags(tags)));
  }
  for (const std::int64_t tag : mesh.background)
    if (sides.erase(tag) == 0 && !std::binary_search(tags.begin(), tags.end(), tag))
      origin.refuse(
          fmt::format("{} has no tag {}; choose from {}", mesh.file, tag, list_tags(tags)));
  for (const auto& entry : sides) mesh.cells.push_back(entry.first);
  if (!mesh.cells.empty() && mesh.cells.front() < 1)
    origin.refuse(
        fmt::format("{} has the tag {}, and cells are numbered from 1; add it here, or renumber it",
                    mesh.file, mesh.cells.front()));
}

}  // namespace

void read_mesh(const Section& table, const Section& grid, GeometrySpec& geometry) {
  TaggedMesh& mesh = geometry.mesh.emplace();
  mesh.origin = table.origin("file");
  mesh.file = table.path("file");
  const double scale = read_file_unit(table);
  try {
    Triangles triangles = read_tagged_mesh(mesh.file, table.has("tags") ? table.text("tags") : "");
    for (Vec3& point : triangles.points) point = scale * point;
    mesh.triangles = std::make_shared<const Triangles>(std::move(triangles));
  } catch (const AnatomyError& error) {
    mesh.origin.refuse(mesh.file + ": " + error.what());
  }
  geometry.dimension = mesh.triangles->dimension;
  const Vec3 margin =
      table.per_axis("margin", quantity::length, Limit::not_negative, geometry.dimension, 0);
  mesh.is_immersed = norm(margin) > 0 || grid.has("far");
  const auto [lower, upper] = mesh.triangles->bounds();
  geometry.lower = lower - margin;
  geometry.upper = upper + margin;
  read_background(table, geometry, mesh);
}

}  // namespace voxemi
