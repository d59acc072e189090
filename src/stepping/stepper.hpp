#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "ions/electrodiffusion.hpp"
#include "mechanisms/electrodes.hpp"
#include "mechanisms/forcing.hpp"
#include "mechanisms/membrane_sources.hpp"
#include "mechanisms/passive_elements.hpp"
#include "output/summary.hpp"
#include "problem/problem.hpp"
#include "solver/potential_solver.hpp"
#include "stepping/step_control.hpp"
#include "stepping/time_scheme.hpp"

namespace voxemi {

/// The work of the steps so far.
struct Effort {
  std::int64_t steps = 0, solves = 0, iterations = 0;
  int most_iterations = 0;
  double solve_seconds = 0, membrane_seconds = 0, ion_seconds = 0;
  /// Summed over the steps: the sets of states that were stepped, and the elements they served.
  std::int64_t shared_states = 0, own_states = 0;
};

/// The state on the device, and the time step. Between calls u, v and I all belong to `time()`.
class Stepper {
 public:
  /// Starts at the case's initial values, with the potentials that go with them.
  /// Without `solve_start` they are left for a checkpoint to replace.
  explicit Stepper(const Problem& problem, bool solve_start = true);

  double time() const { return time_; }
  const Array<double>& potential() const { return solver_.potential(); }
  const PassiveElements& interfaces() const { return interfaces_; }
  /// Null for a case with no stimulus and no active model.
  const MembraneSources* sources() const { return sources_ ? &*sources_ : nullptr; }
  /// Null for a case without ions.
  const Electrodiffusion* ions() const { return ions_ ? &*ions_ : nullptr; }
  const Effort& effort() const { return effort_; }

  /// Takes the next step, which ends at `limit` or before, and returns it.
  Schedule::Step advance(double limit = HUGE_VAL);
  /// Call it after the problem's stimuli and schedule have changed.
  void renew_stimuli();

  /// Frees what only steps need, to make room for the last output. The next step brings it back.
  void release_work() { solver_.release_work(); }

  /// All that the next step depends on, by element. Without ions the potentials follow from it.
  std::vector<StateVariable> state() const;
  /// What ions add to that, by unknown.
  std::vector<StateVariable> bulk_state() const;
  /// The last step, and the length that the next may have.
  std::vector<double> pace() const { return {last_step_, next_step_}; }
  /// Call it after setting the state.
  void resume_at(double time, const std::vector<double>& pace, const Effort& effort);

 private:
  void find_initial_potentials();
  void use_stage(const Stage& stage, bool links_changed = false);
  void set_applied_current(double t, double lead);
  /// Fills the solver's source for a stage that ends at t. `new_step` is that of PassiveElements.
  void prepare_stage(double t, const StageRule& rule, bool new_step);
  void solve_stage(double t);
  void take(const Schedule::Step& step);
  /// The same in parts that double in length.
  void take_gently(const Schedule::Step& step);
  /// How far to extrapolate the last step's change to get `time` beyond its end.
  double ahead_by(double time) const;
  void add_multigrid(const Stage& stage);
  [[noreturn]] void report_failure(const SolveReport& report, double t) const;

  const Problem& problem_;
  double time_, last_step_ = 0, next_step_ = 0;
  Stage stage_;
  /// Whether a conductance may have jumped since the last step, off the schedule.
  bool was_disturbed_ = false;
  PassiveElements interfaces_;
  PotentialSolver solver_;
  /// By the length of the stage that each was built for. A solve takes the nearest.
  std::map<double, Multigrid> multigrids_;
  std::optional<StepControl> control_;
  Electrodes drives_;
  std::optional<Forcing> forcing_;
  std::optional<MembraneSources> sources_;
  std::optional<Electrodiffusion> ions_;
  Effort effort_;
};

/// The implicit stage that most steps of a run take.
Stage usual_stage(const Problem& problem);

/// The linear system of a stage. `interfaces` is left set to it.
MeshNetwork stage_network(const Problem& problem, PassiveElements& interfaces, const Stage& stage);

}  // namespace voxemi
