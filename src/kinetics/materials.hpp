#pragma once

#include <string>
#include <vector>

#include "case/case.hpp"
#include "kinetics/kinetics.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// The linear part of a membrane or junction: C dv/dt = I − conductance (v − rest) + applied.
/// An active membrane has no conductance here, and its model's initial voltage as `rest`.
struct Material {
  double capacitance = 0, conductance = 0, rest = 0;
};

/// The case's `[membrane]` and `[gap]` tables and their regions, laid over the elements.
struct Materials {
  std::vector<Material> table;
  /// In the same order on all processes.
  std::vector<Kinetics> kinetics;
  /// For each element.
  std::vector<int> index;
  std::vector<double> initial;
  /// The leaks' conductances, for each species and then each element; empty if there are none.
  std::vector<float> leaks;
  std::vector<std::string> notes;

  const Material& of(int element) const { return table[index[element]]; }
};

/// A variable of the model of `Materials::kinetics[group]`, on a member of its patches.
struct VariableSite {
  int group = 0, member = 0, variable = 0;
};

/// Collective.
Materials assign_materials(const Case& c, const Mesh& mesh);

}  // namespace voxemi
