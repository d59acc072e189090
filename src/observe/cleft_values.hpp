#pragma once

#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// A value for each element of cleft, from a field on the host with one for each unknown.
inline std::vector<double> in_clefts(const Mesh& mesh, const double* field) {
  std::vector<double> values;
  values.reserve(mesh.clefts.size());
  for (const Cleft& cleft : mesh.clefts) values.push_back(field[cleft.unknown]);
  return values;
}

}  // namespace voxemi
