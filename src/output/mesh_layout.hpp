#pragma once

#include <string>
#include <vector>

#include "geometry/mesh.hpp"
#include "geometry/selection.hpp"
#include "output/hdf5_writer.hpp"

namespace voxemi {

/// The name of a surface's HDF5 group and XDMF file.
inline std::string name_of(Surface surface) { return surface == Surface::gap ? "gap" : "membrane"; }

/// Where a process's voxels and elements go in the datasets.
class MeshLayout {
 public:
  explicit MeshLayout(const Mesh& mesh) : mesh_(mesh) {}

  /// (z, y, x)
  Slab voxel_slab() const;
  /// The length of a surface's datasets.
  hsize_t rows(Surface surface) const;

  /// Writes value(unknown) for each voxel.
  template <class Value>
  void write_voxels(Hdf5Writer& file, const std::string& name, const std::string& units,
                    const Value& value) const {
    std::vector<decltype(value(0))> values;
    values.reserve(mesh_.unknowns.owned_count());
    for_each_index({}, mesh_.unknowns.box_size(),
                   [&](const Index3& at) { values.push_back(value(mesh_.unknowns.index(at))); });
    file.dataset(name, units, voxel_slab(), values);
  }

  /// Writes value(element) for each element of a surface: a number, or an array of them.
  template <class T, class Value>
  void write_elements(Hdf5Writer& file, Surface surface, const std::string& name,
                      const std::string& units, const Value& value) const {
    using Row = decltype(value(0));
    std::vector<T> values;
    for (int n = first(surface); n < last(surface); ++n) {
      if constexpr (std::is_arithmetic_v<Row>) {
        values.push_back(value(n));
      } else {
        const Row row = value(n);
        values.insert(values.end(), row.begin(), row.end());
      }
    }
    std::vector<hsize_t> shape{rows(surface)};
    if constexpr (!std::is_arithmetic_v<Row>) shape.push_back(Row().size());
    file.dataset(name_of(surface) + "/" + name, units, Slab::all(shape), values);
  }

  int first(Surface surface) const { return surface == Surface::gap ? mesh_.membranes : 0; }
  int last(Surface surface) const {
    return surface == Surface::gap ? count(mesh_.elements) : mesh_.membranes;
  }

 private:
  const Mesh& mesh_;
};

}  // namespace voxemi
