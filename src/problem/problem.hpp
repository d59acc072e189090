#pragma once

#include <memory>
#include <vector>

#include "case/case.hpp"
#include "ions/ion_plan.hpp"
#include "mechanisms/plan.hpp"
#include "mesh/measures.hpp"
#include "mesh/network.hpp"
#include "problem/probe_sites.hpp"
#include "problem/schedule.hpp"

namespace voxemi {

/// All that may change once a run has begun.
struct Protocol {
  /// Only its `end` may differ from that of the case.
  TimeSpec time;
  std::vector<PlacedStimulus> stimuli;
};

/// A case laid onto its grid, on the host. Making one runs the checks that need the grid. Nothing
/// changes it afterwards.
struct Problem {
  explicit Problem(Case description, const Communicator& communicator = Communicator::world())
      : Problem(std::move(description), communicator, {}) {}
  // The mechanisms' plans refer to the other members.
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  const Communicator& comm() const { return mesh.comm(); }
  /// One conductivity for the cells and one for the bath, where a rough value is enough.
  const Conductivity& typical_conductivity() const {
    return c.ions ? ions.typical : c.conductivity;
  }
  /// The links of the bulk at the start, with these conductances for the elements.
  MeshNetwork network(const std::vector<float>& element_conductances) const;
  /// Whether some mechanism has this trait.
  bool any(bool MechanismPlan::*trait) const {
    return std::any_of(mechanisms.begin(), mechanisms.end(), std::mem_fn(trait));
  }
  /// The plans of the case's mechanisms in the order of a step, with the stimuli first.
  std::vector<MechanismPlan> mechanisms_with(const Protocol& stimulation) const;

  Case c;
  const Mesh mesh;
  /// For each neuron, a line that says which of its parts are bodies and which are cables.
  std::vector<std::string> neurons;
  Measures measures;
  Audit audit;
  Materials materials;
  /// Empty in a case without ions.
  IonPlan ions;
  std::unique_ptr<ExactSolution> exact;
  Terminals terminals;
  /// The case's own stimuli and end.
  Protocol protocol;
  std::vector<MechanismPlan> mechanisms;
  Schedule schedule;
  /// All fields that are declared, and those that each frame holds.
  std::vector<Field> fields, frame_fields;
  std::vector<PlacedProbe> probes;
  /// The hashes of the case's input files, as they were when they were read.
  std::vector<std::string> fingerprints;
  /// What the user should know, though it does not stop the run.
  std::vector<std::string> notes;

 private:
  /// `built` is room for what the mesh's builder yields.
  Problem(Case&& description, const Communicator& communicator, BuiltMesh built);
};

}  // namespace voxemi
