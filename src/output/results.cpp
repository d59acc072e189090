#include "output/results.hpp"

#include "output/csv.hpp"

namespace voxemi {

void Frame::add_volume(const std::string& name, const std::string& units,
                       const std::vector<double>& values) {
  layout_.write_voxels(file_, name, units, [&](int voxel) { return values[voxel]; });
  datasets_.push_back(name);
}

void Frame::add_surface(Surface surface, const std::string& name, const std::string& units,
                        const std::vector<double>& values) {
  layout_.write_elements<double>(file_, surface, name, units,
                                 [&](int element) { return values[element]; });
  datasets_.push_back(name_of(surface) + "/" + name);
}

Results::Results(Path folder, const Case& c, const Mesh& mesh)
    : folder_(std::move(folder)),
      mesh_(mesh),
      comm_(mesh.unknowns.partition.comm),
      layout_(mesh),
      surfaces_(write_geometry(folder_ / "geometry.h5", mesh, layout_, c.units)) {
  if (!comm_.is_root()) return;
  make_folder(folder_ / "frames");
  std::vector<std::string> columns{"time"};
  for (const Probe& probe : c.probes) columns.push_back(probe.name);
  write_whole(folder_ / "probes.csv", csv_header(columns));
}

void Results::add_frame(double time, const std::function<void(Frame&)>& fill) {
  Hdf5Writer file(folder_ / frame_name(count(frames_.times)), comm_);
  file.attribute("time", time);
  Frame frame(file, layout_);
  fill(frame);
  file.finish();
  frames_.times.push_back(time);
  frames_.datasets = frame.datasets();
  write_xdmf();
}

void Results::write_xdmf() const {
  if (!comm_.is_root()) return;
  write_whole(folder_ / "volume.xdmf", volume_xdmf(mesh_.grid, frames_));
  for (const Surface surface : {Surface::membrane, Surface::gap})
    if (const SurfaceSize& size = surfaces_[static_cast<int>(surface)]; size.elements > 0)
      write_whole(folder_ / (name_of(surface) + ".xdmf"), surface_xdmf(surface, size, frames_));
}

void Results::add_probe_row(double time, std::vector<double> values) const {
  values.insert(values.begin(), time);
  if (comm_.is_root()) append_whole(folder_ / "probes.csv", csv_row(values));
}

void Results::write_summary(const Summary& summary) const {
  if (comm_.is_root()) write_whole(folder_ / "summary.json", to_json(summary));
}

}  // namespace voxemi
