
#include <map>
#include <set>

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
  const bool is_stated = table.has("background");
  if (is_stated || sides.count(0) > 0) {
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
  if (mesh.cells.empty() && !is_stated)
    mesh.origin.refuse(
        fmt::format("{} has only the tag 0, which is the bath's; tag its cells from 1, or set "
                    "background = 0 for "
                    "a bath alone",
                    mesh.file));
}

/// The tag of each connected piece of a cell, by the piece's number.
std::map<std::int64_t, std::int64_t> pieces_of_cells(const TaggedMesh& mesh) {
  std::map<std::int64_t, std::int64_t> tags;
  for (const Triangles::Face& face : mesh.triangles->faces)
    for (const auto& [piece, tag] :
         {std::pair(face.piece_behind, face.behind), std::pair(face.piece_ahead, face.ahead)})
      if (std::binary_search(mesh.cells.begin(), mesh.cells.end(), tag)) tags[piece] = tag;
  return tags;
}

/// Makes a cell of each piece, numbered in the order of their first elements. The bath's tags
/// become 0.
void split_tags(TaggedMesh& mesh, Triangles& triangles) {
  std::map<std::int64_t, std::int64_t> numbers = pieces_of_cells(mesh);
  mesh.cells.clear();
  for (auto& entry : numbers) mesh.cells.push_back(entry.second = count(mesh.cells) + 1);
  const auto renumber = [&](std::int64_t piece, std::int64_t& tag) {
    if (piece >= 0) tag = numbers.count(piece) > 0 ? numbers.at(piece) : 0;
  };
  for (Triangles::Face& face : triangles.faces) {
    renumber(face.piece_behind, face.behind);
    renumber(face.piece_ahead, face.ahead);
  }
  if (!mesh.background.empty()) mesh.background = {0};
}

void note_shared_tags(const TaggedMesh& mesh, std::vector<std::string>& notes) {
  const std::map<std::int64_t, std::int64_t> pieces = pieces_of_cells(mesh);
  std::set<std::int64_t> seen, shared;
  for (const auto& entry : pieces)
    if (!seen.insert(entry.second).second) shared.insert(entry.second);
  if (!shared.empty())
    notes.push_back(fmt::format(
        "the tag(s) {} are each in several pieces, which count as one cell; geometry.split = true "
        "makes a cell of each piece, {} in all",
        list_tags({shared.begin(), shared.end()}), pieces.size()));
}

}  // namespace

void read_mesh(const Section& table, const Section& grid, GeometrySpec& geometry) {
  TaggedMesh& mesh = geometry.mesh.emplace();
  mesh.origin = table.origin("file");
  mesh.file = table.path("file");
  const double scale = read_file_unit(table);
  const auto triangles = std::make_shared<Triangles>();
  mesh.triangles = triangles;
  try {
    *triangles = read_tagged_mesh(mesh.file, table.has("tags") ? table.text("tags") : "");
    for (Vec3& point : triangles->points) point = scale * point;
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
  if (table.flag("split", false)) {
    split_tags(mesh, *triangles);
  } else {
    note_shared_tags(mesh, triangles->notes);
  }
}

}  // namespace voxemi
