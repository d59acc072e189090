#include "output/results.hpp"

#include "output/csv.hpp"
#include "output/results_folder.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

void Frame::add(const Field& field, const double* values) {
  if (field.surface) {
    layout_.write_elements<double>(file_, *field.surface, field.name, field.unit,
                                   [&](int n) { return values[field.entry(layout_.mesh(), n)]; });
  } else {
    layout_.write_voxels(file_, field.name, field.unit, values);
  }
  datasets_.push_back(field.path());
}

Results::Results(Path folder, const Mesh& mesh)
    : folder_(std::move(folder)),
      mesh_(mesh),
      comm_(mesh.comm()),
      layout_(mesh),
      surfaces_{surface_size(mesh, layout_, Surface::membrane),
                surface_size(mesh, layout_, Surface::gap),
                surface_size(mesh, layout_, Surface::cleft)} {}

void Results::begin(UnitSystem units, const std::vector<PlacedProbe>& probes,
                    const std::vector<std::vector<int>>& stimulated) {
  if (comm_.is_root()) {
    make_folder(folder_ / "frames");
    std::vector<std::string> columns{"time"};
    for (const PlacedProbe& probe : probes) columns.push_back(probe.name);
    write_whole(folder_ / "probes.csv", csv_header(columns));
  }
  write_geometry(folder_ / "geometry.h5", mesh_, layout_, units, probes, stimulated);
}

void Results::resume(const std::string& resolved_case, const Extent& extent) {
  frames_ = extent.frames;
  secured_frames_ = count(frames_.times);
  if (comm_.is_root()) {
    const Path probes = folder_ / "probes.csv";
    std::error_code error;
    if (std::filesystem::file_size(probes, error) < extent.probe_bytes || error)
      throw FileError(probes.string() +
                      ": it has lost rows that it had at the checkpoint; put it back, or start "
                      "again with --overwrite");
    write_case(folder_, resolved_case);
    write_xdmf();
    std::filesystem::resize_file(probes, extent.probe_bytes, error);
    if (error) fail_on_file(probes, "written", error.message());
    for (const char* name : {"summary.json", "maps.h5", "cells.csv", "beats.csv"})
      remove_file(folder_ / name);
    int end = secured_frames_;
    while (std::filesystem::exists(folder_ / frame_name(end))) ++end;
    for (int n = end; n >= secured_frames_; --n) {
      remove_file(partial_name(folder_ / frame_name(n)));
      remove_file(folder_ / frame_name(n));
    }
  }
  comm_.barrier();
}

Results::Extent Results::secure() {
  std::int64_t probe_bytes = 0;
  if (comm_.is_root()) {
    for (; secured_frames_ < count(frames_.times); ++secured_frames_)
      flush_to_disk(folder_ / frame_name(secured_frames_));
    for (const char* name : {"case.toml", "geometry.h5", "probes.csv", "frames"})
      flush_to_disk(folder_ / name);
    std::error_code error;
    probe_bytes =
        static_cast<std::int64_t>(std::filesystem::file_size(folder_ / "probes.csv", error));
    if (error) fail_on_file(folder_ / "probes.csv", "read", error.message());
  }
  return {frames_, static_cast<std::uintmax_t>(comm_.max(probe_bytes))};
}

void Results::add_frame(double time, const std::function<void(Frame&)>& fill) {
  Hdf5Writer file(folder_ / frame_name(count(frames_.times)), comm_);
  file.attribute("time", time);
  Frame frame(file, layout_);
  fill(frame);
  file.finish();
  frames_.times.push_back(time);
  frames_.datasets = frame.datasets();
  refresh_xdmf();
}

/// The lists of frames are replaced whole, so that a reader never meets half of one. That takes
/// longer the more frames there are, so it is held to a few per cent of the run's time.
void Results::refresh_xdmf() {
  const int frames = count(frames_.times);
  if (listed_frames_ < frames && (frames <= 20 || since_xdmf_.seconds() > 30 * xdmf_seconds_))
    write_xdmf();
}

void Results::write_xdmf() {
  listed_frames_ = count(frames_.times);
  if (!comm_.is_root()) return;
  const Stopwatch watch;
  write_whole(folder_ / "volume.xdmf", volume_xdmf(mesh_.grid, frames_));
  for (const Surface surface : mesh_.surfaces())
    if (const SurfaceSize& size = surfaces_[static_cast<int>(surface)]; size.elements > 0)
      write_whole(folder_ / (name_of(surface) + ".xdmf"), surface_xdmf(surface, size, frames_));
  xdmf_seconds_ = watch.seconds();
  since_xdmf_ = {};
}

void Results::add_probe_row(double time, std::vector<double> values) {
  refresh_xdmf();
  values.insert(values.begin(), time);
  if (comm_.is_root()) append_whole(folder_ / "probes.csv", csv_row(values));
}

void Results::write_maps(const std::function<void(Frame&)>& fill) {
  Hdf5Writer file(folder_ / "maps.h5", comm_);
  Frame maps(file, layout_);
  fill(maps);
  file.finish();
  frames_.has_maps = true;
  write_xdmf();
}

void Results::write_beats(const std::vector<BeatRow>& rows) const {
  if (!comm_.is_root()) return;
  std::string text = csv_header({"cell", "beat", "activation", "peak", "apd90"});
  for (const auto& [cell, number, beat] : rows)
    text += std::to_string(cell) + "," +
            csv_row({1.0 * number, beat.activation, beat.peak, beat.apd90});
  write_whole(folder_ / "beats.csv", text);
}

void Results::write_cells(const std::vector<CellRow>& rows) const {
  if (!comm_.is_root()) return;
  std::string text =
      csv_header({"cell", "volume", "membrane_area", "neighbours", "activation", "apd90"});
  for (const CellRow& row : rows)
    text +=
        std::to_string(row.cell) + "," +
        csv_row({row.volume, row.membrane_area, 1.0 * row.neighbours, row.activation, row.apd90});
  write_whole(folder_ / "cells.csv", text);
}

void Results::write_summary(const Summary& summary) const {
  if (comm_.is_root()) write_whole(folder_ / "summary.json", to_json(summary));
}

}  // namespace voxemi
