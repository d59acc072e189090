#pragma once

#include <string>
#include <vector>

#include "geometry/mesh.hpp"
#include "geometry/selection.hpp"
#include "output/element_order.hpp"
#include "output/hdf5_writer.hpp"

namespace voxemi {

/// The name of a surface's HDF5 group and XDMF file.
inline std::string name_of(Surface surface) { return surface == Surface::gap ? "gap" : "membrane"; }

/// Where a process's voxels and elements go in the datasets.
class MeshLayout {
 public:
  explicit MeshLayout(const Mesh& mesh);

  /// (z, y, x)
  Slab voxel_slab() const;
  Slab element_slab(Surface surface, hsize_t columns = 0) const;
  const ElementOrder& order(Surface surface) const { return orders_[static_cast<int>(surface)]; }

  /// Writes value(unknown) for each voxel.
  template <class Value>
  void write_voxels(Hdf5Writer& file, const std::string& name, const std::string& units,
                    const Value& value) const {
    std::vector<decltype(value(0))> values;
    values.reserve(mesh_.unknowns.owned_count());
    for_each_index({}, mesh_.unknowns.box_size(),
                   [&](const Index3& at) { values.push_back(value(mesh_.unknowns.index(at))); });
    file.dataset<decltype(value(0))>(name, units, voxel_slab(), values);
  }

  /// Writes value(element) for each element of a surface: a number, or an array of them.
  template <class T, class Value>
  void write_elements(Hdf5Writer& file, Surface surface, const std::string& name,
                      const std::string& units, const Value& value) const {
    using Row = decltype(value(0));
    std::vector<Row> rows;
    rows.reserve(last(surface) - first(surface));
    for (int n = first(surface); n < last(surface); ++n) rows.push_back(value(n));
    file.dataset<T>(name_of(surface) + "/" + name, units,
                    element_slab(surface, std::is_arithmetic_v<Row> ? 0 : sizeof(Row) / sizeof(T)),
                    order(surface).to_rows(std::move(rows)));
  }

  int first(Surface surface) const { return surface == Surface::gap ? mesh_.membranes : 0; }
  int last(Surface surface) const {
    return surface == Surface::gap ? count(mesh_.elements) : mesh_.membranes;
  }

 private:
  ElementOrder make_order(Surface surface) const;

  const Mesh& mesh_;
  std::array<ElementOrder, 2> orders_;
};

}  // namespace voxemi
