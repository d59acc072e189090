#include "ions/slivers.hpp"

#include <map>

#include "platform/format.hpp"

namespace voxemi {
namespace {

/// In µm, for each side with membrane. It is about the Debye length, below which no film is
/// neutral.
constexpr double thinnest_film = 1e-3;
/// A film has less open area than this for each unit of membrane, and a speck less membrane than
/// this share of a voxel's face.
constexpr double film_opening = 0.03, speck_area = 1e-3;

}  // namespace

Slivers::Slivers(const Mesh& mesh) {
  struct Areas {
    double membrane = 0, open = 0;
  };
  const double spacing = mesh.grid.finest_spacing(), face = mesh.grid.voxel_volume() / spacing;
  std::map<int, Areas> by_unknown;
  for (int n = 0; n < mesh.membranes; ++n)
    for (const int side : {mesh.elements[n].a, mesh.elements[n].b})
      if (mesh.is_cut(side) && mesh.fraction[side] < 0.1 && !mesh.is_lumped(side) &&
          mesh.unknowns.owns(side))
        by_unknown[side].membrane += mesh.elements[n].area;
  for (const Aperture& aperture : mesh.apertures)
    for (const int side : {aperture.a, aperture.b})
      if (const auto found = by_unknown.find(side); found != by_unknown.end())
        found->second.open += aperture.area;

  double film_area = 0;
  for (const auto& [unknown, areas] : by_unknown) {
    const bool is_speck = areas.membrane < speck_area * face;
    const double least = areas.membrane * (is_speck ? 0.1 * spacing : thinnest_film);
    if (mesh.volume(unknown) >= least || (!is_speck && areas.open > film_opening * areas.membrane))
      continue;
    volumes.emplace_back(unknown, static_cast<float>(least));
    film_area += is_speck ? 0 : areas.membrane;
  }
  if (film_area = mesh.comm().sum(film_area); film_area > face)
    notes.push_back(fmt::format(
        "{:.3g} {} of membrane faces a film under 2 nm thick, which holds ions as if it were that "
        "thick; for a gap of a known width, let the cells touch and add [cleft]",
        film_area, mesh.grid.dimension == 3 ? "µm²" : "µm"));
}

std::vector<float> Slivers::all_volumes(const Mesh& mesh) const {
  std::vector<float> all(mesh.unknowns.size());
  mesh.unknowns.for_each_owned([&](int n) { all[n] = static_cast<float>(mesh.volume(n)); });
  for (const auto& [unknown, volume] : volumes) all[unknown] = volume;
  return all;
}

}  // namespace voxemi
