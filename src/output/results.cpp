#include "output/results.hpp"

#include "output/csv.hpp"
#include "output/results_folder.hpp"
#include "output/stored_geometry.hpp"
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
    : folder_(std::move(folder)), mesh_(mesh), comm_(mesh.comm()), layout_(mesh) {
  for (const Surface surface : mesh.surfaces())
    surfaces_[static_cast<int>(surface)] = {surface_size(mesh, layout_, surface)};
}

void Results::begin(UnitSystem units, const std::vector<PlacedProbe>& probes,
                    const std::vector<std::vector<int>>& stimulated) {
  if (comm_.is_root()) {
    make_folder(folder_ / "frames");
    std::vector<std::string> columns{"time"};
    for (const PlacedProbe& probe : probes) columns.push_back(probe.name);
    write_whole(folder_ / "probes.csv", csv_header(columns));
  }
  write_geometry(folder_ / geometry_name, version(), mesh_, layout_, units, probes, stimulated);
}

// The order of the steps lets a kill come between any two. Until a new checkpoint is written, the
// old one finds its geometry under the kept name, and the next resume does all of this again.
void Results::resume(const Case& c, const std::vector<PlacedProbe>& probes, const Extent& extent,
                     bool has_new_geometry) {
  frames_ = extent.frames;
  secured_frames_ = count(frames_.times);
  const Path latest = folder_ / geometry_name,
             kept = folder_ / kept_geometry_name(count(frames_.geometry_ends) + 1);
  comm_.on_root([&] {
    std::error_code error;
    if (std::filesystem::file_size(folder_ / "probes.csv", error) < extent.probe_bytes || error)
      throw FileError((folder_ / "probes.csv").string() +
                      ": it has lost rows that it had at the checkpoint; put it back, or start "
                      "again with --overwrite");
    const bool was_kept = std::filesystem::exists(kept);
    const auto list_sizes = [&](const StoredFile& geometry) {
      for (const Surface surface : mesh_.surfaces()) {
        std::vector<SurfaceSize>& sizes = surfaces_[static_cast<int>(surface)];
        sizes.insert(sizes.end() - 1, surface_size(geometry, surface));
      }
    };
    for (int n = 1; n <= count(frames_.geometry_ends); ++n)
      list_sizes(StoredFile(folder_ / kept_geometry_name(n)));
    if (has_new_geometry) list_sizes(StoredFile(was_kept ? kept : latest));
    if (has_new_geometry && !was_kept) copy_whole(latest, kept);
    // A run was killed after it had replaced the geometry, and this one has the earlier mesh again.
    if (!has_new_geometry && was_kept) copy_whole(kept, latest);
    write_case(folder_, c.resolved);
  });
  if (has_new_geometry) frames_.geometry_ends.push_back(secured_frames_);
  write_xdmf();
  comm_.on_root([&] {
    drop_later_files(extent.probe_bytes);
    if (!has_new_geometry) remove_file(kept);
  });
  if (has_new_geometry) write_geometry(latest, version(), mesh_, layout_, c.units, probes, {});
}

void Results::drop_later_files(std::uintmax_t probe_bytes) const {
  std::error_code error;
  std::filesystem::resize_file(folder_ / "probes.csv", probe_bytes, error);
  if (error) fail_on_file(folder_ / "probes.csv", "written", error.message());
  for (const char* name : {"summary.json", "maps.h5", "cells.csv", "beats.csv"})
    remove_file(folder_ / name);
  int end = secured_frames_;
  while (std::filesystem::exists(folder_ / frame_name(end))) ++end;
  for (int n = end; n >= secured_frames_; --n) {
    remove_file(partial_name(folder_ / frame_name(n)));
    remove_file(folder_ / frame_name(n));
  }
}

Results::Extent Results::secure() {
  std::int64_t probe_bytes = 0;
  if (comm_.is_root()) {
    for (; secured_frames_ < count(frames_.times); ++secured_frames_)
      flush_to_disk(folder_ / frame_name(secured_frames_));
    for (const char* name : {"case.toml", geometry_name, "probes.csv", "frames"})
      flush_to_disk(folder_ / name);
    std::error_code error;
    probe_bytes =
        static_cast<std::int64_t>(std::filesystem::file_size(folder_ / "probes.csv", error));
    if (error) fail_on_file(folder_ / "probes.csv", "read", error.message());
  }
  return {frames_, static_cast<std::uintmax_t>(comm_.max(probe_bytes))};
}

void Results::add_frame(double time, const std::function<void(Frame&)>& fill) {
  Hdf5Writer file(folder_ / frame_name(count(frames_.times)), comm_, version());
  file.attribute("time", time);
  if (!frames_.geometry_ends.empty()) file.attribute("geometry", count(frames_.geometry_ends) + 1);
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
  for (const Surface surface : mesh_.surfaces()) {
    const Path file = folder_ / (name_of(surface) + ".xdmf");
    const std::string text = surface_xdmf(surface, surfaces_[static_cast<int>(surface)], frames_);
    if (text.empty()) {
      remove_file(file);
    } else {
      write_whole(file, text);
    }
  }
  xdmf_seconds_ = watch.seconds();
  since_xdmf_ = {};
}

void Results::add_probe_row(double time, std::vector<double> values) {
  refresh_xdmf();
  values.insert(values.begin(), time);
  if (comm_.is_root()) append_whole(folder_ / "probes.csv", csv_row(values));
}

void Results::write_maps(const std::function<void(Frame&)>& fill) {
  Hdf5Writer file(folder_ / "maps.h5", comm_, version());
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

void Results::write_summary(Summary summary) const {
  summary.format = version();
  if (comm_.is_root()) write_whole(folder_ / "summary.json", to_json(summary));
}

}  // namespace voxemi
