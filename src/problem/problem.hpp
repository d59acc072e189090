#pragma once

#include <memory>
#include <vector>

#include "case/case.hpp"
#include "exact/exact_solution.hpp"
#include "ions/ion_plan.hpp"
#include "kinetics/materials.hpp"
#include "mechanisms/terminals.hpp"
#include "mesh/measures.hpp"
#include "mesh/mesh.hpp"
#include "problem/probe_sites.hpp"
#include "problem/schedule.hpp"
#include "problem/stimulus_check.hpp"

namespace voxemi {

/// A case laid onto its grid, on the host. Making one runs every check on the input.
struct Problem {
  explicit Problem(Case description, const Communicator& communicator = Communicator::world());

  const Communicator& comm() const { return mesh.comm(); }

  /// For where one value stands for a region's.
  const Conductivity& typical_conductivity() const {
    return c.ions ? ions.typical : c.conductivity;
  }

  Case c;
  Schedule schedule;
  Mesh mesh;
  /// As in BuiltMesh.
  std::vector<std::string> neurons;
  Measures measures;
  Materials materials;
  /// Empty in a case without ions.
  IonPlan ions;
  std::unique_ptr<ExactSolution> exact;
  Terminals terminals;
  std::vector<ProbeSite> probe_sites;
  /// For each probe of a model's variable whose element is on this process.
  std::vector<std::optional<VariableSite>> probe_variables;
  /// Of each probe, and of each of `c.output.variables`.
  std::vector<std::string> probe_units, variable_units;
  /// The elements of each stimulus.
  std::vector<std::vector<int>> stimulated;
  /// Of the case's input files, as they were when they were read.
  std::vector<std::string> fingerprints;
  /// What the user should know, though it does not stop the run.
  std::vector<std::string> notes;
};

}  // namespace voxemi
