#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "mechanisms/passive_elements.hpp"
#include "problem/problem.hpp"
#include "solver/potential_solver.hpp"
#include "stepping/step_control.hpp"

namespace voxemi {

/// The work of the steps so far.
struct Effort {
  std::int64_t steps = 0, solves = 0, iterations = 0;
  int most_iterations = 0;
  Seconds seconds;
};

/// The mechanisms on the device, and the time step. Between calls all belong to `time()`.
class Stepper {
 public:
  /// Starts at the case's initial values, with the potentials that go with them.
  /// Without `solve_start` they are left for a checkpoint to replace.
  explicit Stepper(const Problem& problem, bool solve_start = true);
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;

  double time() const { return tissue_.time; }
  const Schedule& schedule() const { return schedule_; }
  const Array<double>& potential() const { return solver_.potential(); }
  const PassiveElements& elements() const { return *elements_; }
  /// The mechanism that a field comes from.
  const Mechanism& source_of(const Field& field) const { return *mechanisms_.at(field.source); }
  /// The array of any field that the solver or a mechanism has.
  ArrayRow values(const Field& field) const {
    return field.source == Field::from_solver ? ArrayRow{potential()}
                                              : source_of(field).values(field);
  }
  const Effort& effort() const { return effort_; }
  /// Lets each mechanism add its figures. Collective.
  void summarise(Summary& summary) const;

  /// Takes the next step, which ends at `limit` or before, and returns it.
  Schedule::Step advance(double limit = HUGE_VAL);
  /// Follows this protocol from now on, in place of the problem's.
  void follow(const Protocol& protocol);

  /// Frees what only steps need, to make room for the last output. The next step brings it back.
  void release_work() { solver_.release_work(); }

  /// All that the next step depends on.
  std::vector<StateVariable> state();
  /// The length of the last step, and the length that the next may have.
  std::vector<double> pace() const { return {last_step_, next_step_}; }
  /// Call it after setting the state.
  void resume_at(double time, const std::vector<double>& pace, const Effort& effort);

 private:
  std::shared_ptr<Mechanism> start(const MechanismPlan& plan);
  /// Calls a function of one mechanism, and counts its time.
  template <class Function, class Moment>
  void call(Mechanism& mechanism, Function function, const Moment& moment);

  void take(const Schedule::Step& scheduled);
  /// Takes a step in parts that double in length, from a 64th of it.
  void take_gently(const Schedule::Step& step);
  /// Collects the mechanisms' terms, and hands the solver what has changed.
  void assemble(const Stage& stage);
  void solve(const Stage& stage);
  void end_stage(const Stage& stage);

  void find_initial_potentials();
  void add_multigrid(const Stage& stage);
  [[noreturn]] void report_failure(const SolveReport& report, double t) const;

  const Problem& problem_;
  Schedule schedule_;
  double last_step_ = 0, next_step_ = 0;
  /// Whether a conductance may have jumped since the last step, off the schedule.
  bool was_disturbed_ = false;
  std::shared_ptr<PassiveElements> elements_;
  WorkVectors work_;
  PotentialSolver solver_;
  Tissue tissue_;
  Terms terms_;
  /// One for each plan of `Problem::mechanisms`, and then the passive elements.
  std::vector<std::shared_ptr<Mechanism>> mechanisms_;
  /// By the length of the stage that each was built for. A solve takes the nearest.
  std::map<double, Multigrid> multigrids_;
  std::optional<StepControl> control_;
  Effort effort_;
};

/// The implicit stage that most steps of a run take.
Stage usual_stage(const Problem& problem);

/// The linear system of a stage. `elements` is left set to it.
MeshNetwork stage_network(const Problem& problem, PassiveElements& elements, const Stage& stage);

}  // namespace voxemi
