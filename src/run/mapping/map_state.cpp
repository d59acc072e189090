#include "run/mapping/map_state.hpp"

#include "platform/format.hpp"
#include "run/mapping/bulk_mapping.hpp"
#include "run/mapping/element_mapping.hpp"

namespace voxemi {
namespace {

/// The number that each region's cell had in `geometry`. With `split`, cells are numbered as they
/// are found, so each was the cell that held most of its voxels, or −2 if none did. Collective.
std::vector<std::int64_t> find_earlier_cells(const StoredFile& geometry, const Problem& problem,
                                             const MeshLayout& layout) {
  const Mesh& mesh = problem.mesh;
  const auto split = problem.c.values.find("geometry.split");
  if (split == problem.c.values.end() || split->second.text != "true") return mesh.cell_numbers;

  using Pair = std::array<std::int64_t, 2>;
  std::map<Pair, std::int64_t> overlaps;
  const std::vector<std::int64_t> stored = read_own_cells(geometry, layout);
  auto next = stored.begin();
  for_each_index({}, mesh.unknowns.box_size(), [&](const Index3& at) {
    const Pair pair{mesh.region[mesh.unknowns.index(at)], *next++};
    if (pair[0] > 0 && pair[1] > 0) ++overlaps[pair];
  });
  std::vector<std::array<std::int64_t, 3>> mine;
  mine.reserve(overlaps.size());
  for (const auto& [pair, voxels] : overlaps) mine.push_back({pair[0], pair[1], voxels});
  overlaps.clear();
  for (const auto& [region, cell, voxels] : mesh.comm().gather(mine))
    overlaps[{region, cell}] += voxels;

  std::vector<std::int64_t> cells(mesh.cell_numbers.size(), -2), most(cells.size());
  cells[0] = 0;
  for (const auto& [pair, voxels] : overlaps)
    if (voxels > most[pair[0]]) {
      most[pair[0]] = voxels;
      cells[pair[0]] = pair[1];
    }
  return cells;
}

}  // namespace

MappingReport map_state_if_needed(CheckpointReader& checkpoint, const Problem& problem) {
  const MeshLayout layout(problem.mesh);
  const Path folder = checkpoint.path().parent_path();
  const int number = count(checkpoint.geometry_ends()) + 1;
  // A run that was killed before its first checkpoint may have put that geometry aside already.
  const bool is_aside = problem.comm().any(
      problem.comm().is_root() && std::filesystem::exists(folder / kept_geometry_name(number)));
  const StoredFile geometry(folder / (is_aside ? kept_geometry_name(number) : geometry_name));
  const bool is_same = describes(geometry, layout);
  if (is_same && (!problem.c.ions || checkpoint.has_extras_of(problem.mesh))) return {};

  const std::vector<std::int64_t> earlier_cells =
      is_same ? problem.mesh.cell_numbers : find_earlier_cells(geometry, problem, layout);
  std::string exceptions;
  if (problem.c.ions) {
    BulkMapping bulk(checkpoint, geometry, problem, earlier_cells, is_same);
    if (bulk.is_needless()) return {};
    exceptions = bulk.exceptions();
    checkpoint.map_by_unknown = std::move(bulk);
  }
  if (is_same)
    return {false,
            "this version of voxemi divides some voxels otherwise than the one that wrote the "
            "checkpoint, so the concentrations are mapped to the new parts" +
                exceptions};

  ElementMapping elements(checkpoint, geometry, problem, earlier_cells);
  exceptions = elements.exceptions() + exceptions;
  checkpoint.map_by_element = std::move(elements);
  return {
      true,
      fmt::format("this version of voxemi cuts the geometry into other elements than the one that "
                  "wrote the checkpoint, so the state is mapped to them from the nearest earlier "
                  "ones, and traces may show a small step. The frames so far keep their geometry, "
                  "as {}{}",
                  kept_geometry_name(number), exceptions)};
}

}  // namespace voxemi
