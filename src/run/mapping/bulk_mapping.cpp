#include "run/mapping/bulk_mapping.hpp"

#include "output/xdmf.hpp"
#include "platform/format.hpp"
#include "run/mapping/nearest.hpp"
#include "run/mapping/recover_extras.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

std::vector<hsize_t> voxel_shape(const Grid& grid) {
  return {grid.size.rbegin(), grid.size.rend()};
}

bool by_voxel(const ExtraUnknown& p, const ExtraUnknown& q) { return p.voxel < q.voxel; }

/// Fills in the voxels' concentrations, and returns words for where they come from.
std::string recall_concentrations(const CheckpointReader& checkpoint, const Problem& problem,
                                  EarlierVoxels& voxels) {
  const Grid& grid = problem.mesh.grid;
  const std::vector<Species>& all = problem.c.ions.value().species;
  const std::vector<double> times = checkpoint.numbers("frame_times");
  try {
    const StoredFile frame(checkpoint.path().parent_path() / frame_name(count(times) - 1));
    for (const Species& species : all)
      voxels.concentrations.push_back(frame.read_whole<double>(species.name, voxel_shape(grid)));
    return fmt::format("those of the frame at t = {:g}", times.back());
  } catch (const FileError&) {
    // A frame need not hold the species, and its user may have removed it.
    voxels.concentrations.assign(all.size(), std::vector<double>(voxels.cells.size()));
  }
  for (int ion = 0; ion < count(all); ++ion)
    for (std::int64_t voxel = 0; voxel < grid.voxels(); ++voxel)
      if (const std::int64_t cell = voxels.cells[voxel]; cell >= 0)
        voxels.concentrations[ion][voxel] =
            all[ion].initial(grid.center(grid.voxel_numbered(voxel)), static_cast<double>(cell));
  return "the initial ones";
}

}  // namespace

BulkMapping::BulkMapping(const CheckpointReader& checkpoint, const StoredFile& geometry,
                         const Problem& problem, const std::vector<std::int64_t>& earlier_cells,
                         bool has_same_elements)
    : checkpoint_(checkpoint), mesh_(problem.mesh) {
  EarlierVoxels voxels{geometry.read_whole<std::int64_t>("region", voxel_shape(mesh_.grid)), {}};
  std::optional<std::vector<ExtraUnknown>> extras = checkpoint.extras(mesh_.grid.voxels());
  if (!extras) {
    std::optional<std::vector<ExtraUnknown>> present = mesh_.comm().gather(own_extras(mesh_));
    std::stable_sort(present->begin(), present->end(), by_voxel);
    if (!has_same_elements || checkpoint.length("bulk/u") != mesh_.grid.voxels() + count(*present))
      present.reset();
    const std::string recalled = recall_concentrations(checkpoint, problem, voxels);
    extras = recover_extras(checkpoint, geometry, problem, voxels, present);
    is_needless_ =
        extras && present &&
        std::equal(extras->begin(), extras->end(), present->begin(),
                   [](const ExtraUnknown& p, const ExtraUnknown& q) {
                     return p.voxel == q.voxel && p.cell == q.cell && p.is_cleft() == q.is_cleft();
                   });
    if (!extras) {
      const std::vector<Species>& all = problem.c.ions.value().species;
      for (int ion = 0; ion < count(all); ++ion)
        stand_ins_["concentration of " + all[ion].name] = std::move(voxels.concentrations[ion]);
      exceptions_ = fmt::format(
          ". The checkpoint's concentrations could not be placed on the voxels, so they are {}",
          recalled);
    }
  }
  if (!is_needless_)
    find_sources(voxels.cells, extras.value_or(std::vector<ExtraUnknown>()), geometry,
                 earlier_cells);
}

void BulkMapping::find_sources(const std::vector<std::int64_t>& own_cells,
                               const std::vector<ExtraUnknown>& extras, const StoredFile& geometry,
                               const std::vector<std::int64_t>& earlier_cells) {
  const Grid& grid = mesh_.grid;
  rows_ = own_cells.size() + extras.size();
  const auto first_extra = [&](std::int64_t voxel) -> std::int64_t {
    return std::lower_bound(extras.begin(), extras.end(), ExtraUnknown{voxel}, by_voxel) -
           extras.begin();
  };

  // The clefts' rows are in the order of their elements.
  const NearestInGroup::Group in_cleft{0, 1};
  const std::vector<StoredElement> clefts = read_elements(geometry, Surface::cleft);
  const bool has_all_clefts = std::count_if(extras.begin(), extras.end(),
                                            std::mem_fn(&ExtraUnknown::is_cleft)) == count(clefts);
  NearestInGroup nearest;
  for (int n = 0, cleft = 0; n < count(extras); ++n) {
    const ExtraUnknown& extra = extras[n];
    nearest.add(extra.is_cleft() ? in_cleft : NearestInGroup::Group{extra.cell},
                extra.is_cleft() && has_all_clefts ? clefts[cleft++].center
                                                   : grid.center(grid.voxel_numbered(extra.voxel)),
                extra.voxel + n + 1);
  }
  // From outside a region, the nearest of its voxels is one at its border.
  for_each_index({}, grid.size, [&](const Index3& at) {
    const std::int64_t voxel = grid.number(at), cell = own_cells[voxel];
    for (int side = 0; cell >= 0 && side < 2 * grid.dimension; ++side) {
      const Index3 next = shifted(at, side / 2, outward(side));
      if (!is_within(next, {}, grid.size) || own_cells[grid.number(next)] == cell) continue;
      nearest.add({cell}, grid.center(at), voxel + first_extra(voxel));
      break;
    }
  });

  sources_.assign(mesh_.unknowns.size(), -1);
  for (const Cleft& cleft : mesh_.clefts)
    sources_[cleft.unknown] = nearest.find(in_cleft, cleft.contact.center).item;
  mesh_.unknowns.for_each_owned([&](int unknown) {
    const int region = mesh_.region[unknown];
    if (region < 0 || sources_[unknown] >= 0) return;
    const std::int64_t voxel = grid.number(mesh_.voxel(unknown)), cell = earlier_cells[region];
    // Several unknowns of one region in a voxel take its earlier ones in turn.
    int turn = 0;
    if (const int home = mesh_.unknowns.voxel_of(unknown); home != unknown) {
      turn = mesh_.region[home] == region ? 1 : 0;
      for (int other = mesh_.unknowns.extras_of(home).first; other < unknown; ++other)
        turn += mesh_.region[other] == region ? 1 : 0;
    }
    const auto offer = [&](std::int64_t row) {
      if (turn-- >= 0) sources_[unknown] = row;
    };
    std::int64_t n = first_extra(voxel);
    if (own_cells[voxel] == cell) offer(voxel + n);
    for (; n < count(extras) && extras[n].voxel == voxel; ++n)
      if (extras[n].cell == cell && !extras[n].is_cleft()) offer(voxel + n + 1);
    if (sources_[unknown] < 0) sources_[unknown] = nearest.find({cell}, mesh_.center(unknown)).item;
  });
}

std::vector<double> BulkMapping::operator()(const std::string& name,
                                            std::vector<double> fresh) const {
  if (!stand_ins_.empty() && stand_ins_.count(name) == 0) return fresh;
  const std::vector<double> values =
      stand_ins_.empty() ? checkpoint_.numbers("bulk/" + name, rows_) : stand_ins_.at(name);
  for (int n = 0; n < count(fresh); ++n)
    if (sources_[n] >= 0) fresh[n] = values[sources_[n]];
  return fresh;
}

}  // namespace voxemi
