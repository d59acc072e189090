#pragma once

#include <string>
#include <vector>

#include "mesh/field.hpp"
#include "output/element_order.hpp"
#include "output/hdf5_writer.hpp"

namespace voxemi {

/// Where a process's voxels and elements go in the datasets.
class MeshLayout {
 public:
  explicit MeshLayout(const Mesh& mesh);
  const Mesh& mesh() const { return mesh_; }

  /// This rank's voxels, with the axes (z, y, x).
  Slab voxel_slab() const;
  Slab element_slab(Surface surface, hsize_t columns = 0) const;
  const ElementOrder& order(Surface surface) const { return orders_[static_cast<int>(surface)]; }

  /// Writes the voxels' entries of an array over the unknowns, with no copy.
  template <class T>
  void write_voxels(Hdf5Writer& file, const std::string& name, const std::string& units,
                    const T* values) const {
    const Box& box = mesh_.unknowns.box;
    Slab slab = voxel_slab();
    slab.stored = {static_cast<hsize_t>(box.nz),
                   static_cast<hsize_t>(box.ny) + (box.dimension == 3 ? 2 : 0),
                   static_cast<hsize_t>(box.stride_y)};
    file.dataset<T>(name, units, slab, values + box.first);
  }

  /// Writes value(element) for each element of a surface: a number, or an array of them.
  template <class T, class Value>
  void write_elements(Hdf5Writer& file, Surface surface, const std::string& name,
                      const std::string& units, const Value& value) const {
    using Row = decltype(value(0));
    std::vector<Row> rows;
    rows.reserve(end(surface) - first(surface));
    for (int n = first(surface); n < end(surface); ++n) rows.push_back(value(n));
    hsize_t columns = 0;
    if constexpr (!std::is_arithmetic_v<Row>) columns = Row().size();
    file.dataset<T>(name_of(surface) + "/" + name, units, element_slab(surface, columns),
                    order(surface).to_rows(std::move(rows)));
  }

  int first(Surface surface) const { return mesh_.first(surface); }
  int end(Surface surface) const { return mesh_.end(surface); }

 private:
  ElementOrder make_order(Surface surface) const;

  const Mesh& mesh_;
  std::array<ElementOrder, 3> orders_;
};

}  // namespace voxemi
