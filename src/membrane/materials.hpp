#pragma once

#include <vector>

#include "case/case.hpp"
#include "geometry/mesh.hpp"

namespace voxemi {

/// The linear part of a membrane or junction: C dv/dt = I − conductance (v − rest) + applied.
struct Material {
  double capacitance = 0, conductance = 0, rest = 0;
};

/// The case's `[membrane]` and `[gap]` tables and their regions, laid over the elements.
struct Materials {
  std::vector<Material> table;
  /// For each element.
  std::vector<int> index;
  std::vector<double> initial;

  const Material& of(int element) const { return table[index[element]]; }
};

Materials assign_materials(const Case& c, const Mesh& mesh);

}  // namespace voxemi
