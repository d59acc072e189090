#include "platform/format.hpp"
#include "platform/memory.hpp"
#include "study/study.hpp"
#include "study/table.hpp"

namespace voxemi {
namespace {

/// The case with this many cells and no probes. It keeps its number of layers along z, and each
/// layer is as near to a square as the count allows.
Case with_cells(const Study& study, const Case& base, int cells) {
  if (!base.geometry.lattice)
    base.geometry.origin.refuse("`scale` varies the cells of a lattice; use kind = \"lattice\"");
  const int layers = base.geometry.lattice->cells[2], per_layer = cells / layers;
  if (cells % layers != 0)
    base.geometry.origin.refuse(
        fmt::format("{} cells do not fill {} layers along z; give multiples of {} to --cells",
                    cells, layers, layers));
  int rows = static_cast<int>(std::sqrt(per_layer));
  while (per_layer % rows != 0) --rows;
  std::vector<int> counts{per_layer / rows, rows, layers};
  counts.resize(base.geometry.dimension);
  return study.load({fmt::format("geometry.cells=[{}]", fmt::join(counts, ",")), "probe=[]"});
}

NamedValues measure_run(const Summary& s) {
  const auto voxels = static_cast<double>(s.voxels), steps = static_cast<double>(s.steps);
  const double per_step = (s.seconds.solve + s.seconds.membrane) / steps;
  NamedValues row{{"cells", s.cells},
                  {"voxels", voxels},
                  {"setup_s", s.seconds.setup},
                  {"s_per_step", per_step},
                  {"ns_per_voxel_step", 1e9 * per_step / voxels},
                  {"iterations_mean", s.mean_iterations},
                  {"iterations_max", s.max_iterations},
                  {"bytes_per_voxel", s.peak_memory_bytes / voxels}};
  if (s.errors)
    for (const auto& [name, error] : s.errors->totals())
      if (name != "w") row.emplace_back(name + "_error_per_cell", error / std::sqrt(s.cells));
  return row;
}

}  // namespace

std::string study_scaling(const Study& study, const std::vector<int>& cell_counts) {
  const Case base = study.load();
  std::vector<Case> series;
  for (const int cells : cell_counts) series.push_back(with_cells(study, base, cells));
  StudyFile file(study, "scale", "scaling.csv", series);
  Table table(1);
  for (const Case& c : series) {
    study.announce(fmt::format("{} cells", c.geometry.lattice.value().size()));
    reset_peak_memory();
    const NamedValues row = measure_run(study.run(c, {}).summary);
    file.add_row(row);
    table.front().clear();
    table.emplace_back();
    for (const auto& [name, value] : row) {
      table.front().push_back(name);
      table.back().push_back(value >= 1000 ? fmt::format("{:.0f}", value)
                                           : fmt::format("{:.4g}", value));
    }
  }
  return format_table(table) + file.saved_in();
}

}  // namespace voxemi
