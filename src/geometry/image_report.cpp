#include "geometry/image_report.hpp"

#include <fmt/format.h>

namespace voxemi {

std::string name_cells(const std::vector<std::int64_t>& numbers) {
  if (numbers.size() == 1) return fmt::format("cell {} is", numbers[0]);
  const int shown = std::min(count(numbers), 10);
  return fmt::format("{} cells ({}{}) are", numbers.size(),
                     fmt::join(numbers.begin(), numbers.begin() + shown, ", "),
                     shown < count(numbers) ? ", ..." : "");
}

std::vector<std::string> describe_pieces(const Pieces& pieces, const Mesh& mesh) {
  std::vector<int> parts(mesh.cell_numbers.size()), specks(parts.size());
  int pockets = 0;
  for (const Pieces::Piece& piece : pieces.all) {
    ++parts[piece.region];
    if (piece.voxels == 1) ++specks[piece.region];
    if (piece.region == 0 && !piece.touches_box) ++pockets;
  }
  std::vector<std::int64_t> broken, speckled;
  for (int cell = 1; cell <= mesh.cells(); ++cell) {
    if (parts[cell] > 1) broken.push_back(mesh.cell_numbers[cell]);
    if (specks[cell] > 0) speckled.push_back(mesh.cell_numbers[cell]);
  }
  std::vector<std::string> notes;
  if (!broken.empty())
    notes.push_back(fmt::format(
        "{} in several pieces, which share a number but no cytoplasm{}", name_cells(broken),
        mesh.cells() == 1 ? "; for a binary mask, set geometry.split = true" : ""));
  if (!speckled.empty())
    notes.push_back(
        fmt::format("{} a speck of one voxel, in whole or in part", name_cells(speckled)));
  if (parts[0] > 1)
    notes.push_back(
        fmt::format("the bath is in {} pieces, {} of them enclosed pockets; current passes between "
                    "them only through cells",
                    parts[0], pockets));
  if (parts[0] == 1 && pockets == 1)
    notes.emplace_back(
        "the only bath is an enclosed pocket; geometry.margin adds one around the image");
  if (parts[0] == 0)
    notes.emplace_back(
        "the image has no background, so there is no bath and no membrane; geometry.margin adds a "
        "bath around it");
  return notes;
}

}  // namespace voxemi
