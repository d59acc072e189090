#pragma once

#include <string>
#include <vector>

#include "mechanisms/plan.hpp"
#include "mechanisms/terms.hpp"
#include "output/summary.hpp"
#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

class PassiveElements;
class WorkVectors;

/// A step from `start` to `start + length`.
struct Step {
  double start = 0, length = 0;
  /// The length of the step before, or 0 if that one says nothing about this.
  double last_length = 0;
  /// Whether the leak and the explicit currents take an Euler step of their own, before the stages.
  bool is_split = false;

  /// The multiple of the last step's change that extrapolates a value to `time` after the start.
  /// It is capped, since a last step that was far shorter says little about so long a time.
  double ahead_by(double time) const {
    return last_length > 0 ? std::min(time / last_length, 4.0) : 0;
  }
};

/// One implicit solve of a step. stepping/time_scheme.hpp has its equation.
struct Stage {
  /// The τ of C (v − base) / τ. With 0, v is held and only the potentials are found.
  double length = 0;
  /// Whether the leak and the explicit currents are part of the stage, as they are unless split.
  bool with_leak = true;
  /// When the stage ends, and the middle of its step.
  double end = 0, step_middle = 0;
  /// The weights of StageRule, by which v and the mean current are extrapolated.
  double v_extrapolation = 1, current_extrapolation = 0;
  /// The multiple of a value's latest change that extrapolates it to the stage's end.
  double ahead = 0;
  bool starts_step = true, ends_step = false;
};

/// What a mechanism is started with. All of it outlives the mechanism.
struct Tissue {
  /// The time of the present state. During a step, it is the time of its start.
  double time;
  const Mesh& mesh;
  /// The passive elements, which hold v and the current of each element.
  const PassiveElements& elements;
  WorkVectors& work;
  /// The number of species, or 0 in a case without ions.
  int species;
  /// The lengths that most stages will have.
  std::vector<double> stage_lengths;
  MessageContext context;

  /// For example "t = 2 ms, in cell 3 at (1, 2) µm".
  std::string describe_place(double t, int element) const {
    const Element& at = mesh.elements[element];
    return fmt::format("t = {:g} ms, in cell {} at {}", t, mesh.cell_number(at.a),
                       context.describe_point(at.center));
  }
  /// From each rank's worst unknown and how bad it is, the point of the worst of all. Collective.
  std::string describe_worst(const std::pair<int, double>& worst) const {
    std::vector<Vec3> points;
    if (mesh.comm().max(worst.second) == worst.second) points.push_back(mesh.center(worst.first));
    return context.describe_point(mesh.comm().gather(points).front());
  }
};

/// One kind of physics, with its states on the device. It changes only its own arrays, and acts on
/// the rest through Terms. The stepper calls each function on all ranks at once.
class Mechanism {
 public:
  virtual ~Mechanism() = default;

  /// The longest step that its present state allows. The stepper divides a longer one. Events that
  /// are known in advance go in `MechanismPlan::events`.
  virtual double longest_step(const Step& /*scheduled*/) const { return HUGE_VAL; }
  /// Before the stages: steps the states that are explicit, and adds their mean current.
  virtual void advance(const Step& /*step*/, Terms& /*terms*/) {}
  /// Before each solve: adds its conductance and its source.
  virtual void add_terms(const Stage& /*stage*/, Terms& /*terms*/) {}
  /// After each solve, when u, v and the elements' currents are those of the stage's end.
  virtual void end_stage(const Stage& /*stage*/, const Terms& /*terms*/) {}

  /// The values of one of its fields.
  virtual ArrayRow values(const Field& /*field*/) const { return {}; }
  /// For a field that is computed on demand and not stored: what writes its value on one element
  /// to an address on the device. Only the rank that has the element asks.
  virtual std::function<void(double*)> sampler(const Field& /*field*/, int /*element*/) const {
    return {};
  }
  /// What a checkpoint must hold besides the fields that are marked as state.
  virtual std::vector<StateVariable> state() { return {}; }

  /// In mV/ms²: how sharply any potential of its own bends. Adaptive steps follow this too.
  virtual double curvature() const { return 0; }
  /// After a failed solve: the message, if it knows that it was the cause on this rank.
  virtual std::string failure(double /*t*/) const { return {}; }
  virtual void summarise(Summary& /*summary*/) const {}

  /// Where the summary counts its time.
  double Seconds::*timer = &Seconds::membrane;
};

/// Throws the message of the lowest rank that has one, as a NumericalError on all. Collective.
inline void throw_first(const Communicator& comm, std::string message) {
  if (!message.empty()) message += '\n';
  const std::vector<char> all = comm.gather(std::vector(message.begin(), message.end()));
  if (!all.empty())
    throw NumericalError(std::string(all.begin(), std::find(all.begin(), all.end(), '\n')));
}

}  // namespace voxemi
