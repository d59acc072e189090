#pragma once

#include <functional>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "output/summary.hpp"
#include "output/xdmf.hpp"
#include "platform/stopwatch.hpp"

namespace voxemi {

/// One frame's file while it is being filled.
class Frame {
 public:
  Frame(Hdf5Writer& file, const MeshLayout& layout) : file_(file), layout_(layout) {}

  /// `values` is the field's whole array, on the host.
  void add(const Field& field, const double* values);

  const std::vector<std::string>& datasets() const { return datasets_; }

 private:
  Hdf5Writer& file_;
  const MeshLayout& layout_;
  std::vector<std::string> datasets_;
};

/// NaN stands for "none".
struct CellRow {
  std::int64_t cell;
  double volume, membrane_area;
  int neighbours;
  double activation, apd90;
};

struct BeatRow {
  std::int64_t cell;
  int number;
  Beat beat;
};

/// The files of a run. Every call leaves the folder readable. All calls are collective.
class Results {
 public:
  /// The frames and the bytes of probes.csv that have been written.
  struct Extent {
    FrameList frames;
    std::uintmax_t probe_bytes = 0;
  };

  Results(Path folder, const Mesh& mesh);

  const Path& folder() const { return folder_; }
  const MeshLayout& layout() const { return layout_; }
  /// The version of the format that new files get.
  int version() const {
    return frames_.geometry_ends.empty() ? format_version : mapped_format_version;
  }

  /// Writes the geometry and the head of probes.csv. `stimulated` has each stimulus's elements.
  void begin(UnitSystem units, const std::vector<PlacedProbe>& probes,
             const std::vector<std::vector<int>>& stimulated);
  /// Drops what an earlier run wrote after its checkpoint. With `has_new_geometry`, the frames so
  /// far keep the checkpoint's geometry under another name, and this mesh's takes its place.
  void resume(const Case& c, const std::vector<PlacedProbe>& probes, const Extent& extent,
              bool has_new_geometry);
  /// Waits until all that a checkpoint will rely on is on the disk.
  Extent secure();

  void add_frame(double time, const std::function<void(Frame&)>& fill);
  void add_probe_row(double time, std::vector<double> values);
  void write_maps(const std::function<void(Frame&)>& fill);
  void write_beats(const std::vector<BeatRow>& rows) const;
  void write_cells(const std::vector<CellRow>& rows) const;
  void write_summary(Summary summary) const;

 private:
  void drop_later_files(std::uintmax_t probe_bytes) const;
  void write_xdmf();
  void refresh_xdmf();

  Path folder_;
  const Mesh& mesh_;
  Communicator comm_;
  MeshLayout layout_;
  /// For each surface, its size in each geometry. The last is that of this mesh.
  std::array<std::vector<SurfaceSize>, 3> surfaces_;
  FrameList frames_;
  int secured_frames_ = 0, listed_frames_ = 0;
  Stopwatch since_xdmf_;
  double xdmf_seconds_ = 0;
};

}  // namespace voxemi
