#include "stepping/stepper.hpp"

#include <utility>

#include "mesh/build_network.hpp"
#include "platform/stopwatch.hpp"
#include "stepping/time_scheme.hpp"

namespace voxemi {
namespace {

/// BDF2 takes one solve where SDIRK takes two, but needs a last step that led smoothly into this.
/// SDIRK is the more accurate where no mechanism extrapolates.
TimeScheme choose_scheme(const Problem& problem, double h, double h_last) {
  if (problem.c.time.scheme == Scheme::godunov) return godunov_scheme();
  return problem.any(&MechanismPlan::extrapolates) && h_last > 0 ? bdf2_scheme(h, h_last)
                                                                 : sdirk_scheme();
}

/// The stages of a step, with their times.
std::vector<Stage> stages_of(const TimeScheme& scheme, const Step& step, double end) {
  std::vector<Stage> stages;
  const double h = step.length;
  for (const StageRule& rule : scheme.stages) {
    const bool starts = stages.empty() && !step.is_split, ends = rule.end == 1;
    stages.push_back({rule.share * h, !step.is_split, ends ? end : step.start + rule.end * h,
                      step.start + h / 2, rule.v_extrapolation, rule.current_extrapolation,
                      starts ? step.ahead_by(rule.end * h) : rule.end / scheme.stages[0].end - 1,
                      starts, ends});
  }
  return stages;
}

/// The usual stage, and in an adaptive run those 8 and 64 times as long.
std::vector<double> stage_lengths(const Problem& problem) {
  std::vector<double> lengths;
  for (int size = 1; size <= (problem.c.time.adaptive ? TimeSpec::most_growth : 1); size *= 8)
    lengths.push_back(size * usual_stage(problem).length);
  return lengths;
}

/// Each cell at the highest initial value of its membrane: the answer, for tissue at rest.
std::vector<double> resting_potentials(const Mesh& mesh, const std::vector<double>& v) {
  std::vector<double> of_region(mesh.cell_numbers.size(), -HUGE_VAL);
  for (int n = 0; n < mesh.membranes; ++n) {
    double& level = of_region[mesh.region[mesh.elements[n].a]];
    level = std::max(level, v[n]);
  }
  of_region = mesh.comm().max(of_region);
  std::vector<double> potentials(mesh.unknowns.size());
  for (int n = 0; n < count(potentials); ++n)
    if (mesh.region[n] > 0 && std::isfinite(of_region[mesh.region[n]]))
      potentials[n] = of_region[mesh.region[n]];
  return potentials;
}

}  // namespace

Stage usual_stage(const Problem& problem) {
  const double step = problem.schedule.mean_step();
  const TimeScheme scheme = choose_scheme(problem, step, step);
  return {scheme.stages.back().share * step, !scheme.is_split};
}

MeshNetwork stage_network(const Problem& problem, PassiveElements& elements, const Stage& stage) {
  elements.set_stage(stage);
  return problem.network(to_host(elements.conductance()));
}

Stepper::Stepper(const Problem& problem, bool solve_start)
    : problem_(problem),
      schedule_(problem.schedule),
      elements_(std::make_shared<PassiveElements>(problem.mesh, problem.materials,
                                                  problem.typical_conductivity(),
                                                  problem.ions.resistances)),
      work_(problem.mesh.unknowns.size()),
      solver_(stage_network(problem, *elements_, usual_stage(problem)), problem.c.solver, work_),
      tissue_{problem.c.time.start,        problem.mesh,           *elements_,         work_,
              count(problem.ions.species), stage_lengths(problem), problem.c.context()},
      terms_(problem.mesh.elements.size(), tissue_.species, solver_.source(), potential()) {
  if (problem.terminals.floating) solver_.hold_mean_at_zero(gauge_weights(problem.mesh));
  for (const MechanismPlan& plan : problem.mechanisms) mechanisms_.push_back(start(plan));
  mechanisms_.push_back(elements_);
  solver_.start_from(resting_potentials(problem.mesh, problem.materials.initial));
  if (solve_start) find_initial_potentials();
  if (problem.c.time.adaptive) control_.emplace(problem);
  // The usual stage comes last, so that the first step finds it set.
  for (int n = count(tissue_.stage_lengths) - 1; n >= 0; --n)
    add_multigrid({tissue_.stage_lengths[n], usual_stage(problem).with_leak});
  effort_.seconds = {};
}

std::shared_ptr<Mechanism> Stepper::start(const MechanismPlan& plan) {
  if (plan.has_mean_current)
    for (MeanCurrent* mean : terms_.means()) mean->now.to_add_to(), mean->last.to_add_to();
  return plan.start(tissue_);
}

template <class Function, class Moment>
void Stepper::call(Mechanism& mechanism, Function function, const Moment& moment) {
  const Timed timed(effort_.seconds.*mechanism.timer);
  (mechanism.*function)(moment, terms_);
}

Schedule::Step Stepper::advance(double limit) {
  Schedule::Step step = schedule_.step_from(time(), control_ ? next_step_ : 0, limit);
  for (const auto& mechanism : mechanisms_)
    if (const double longest = mechanism->longest_step({time(), step.length, last_step_});
        longest < step.length) {
      const double length = step.length / std::ceil(step.length / longest);
      step = {length, time() + length, false};
    }
  if (last_step_ == 0 && problem_.any(&MechanismPlan::starts_rough)) {
    take_gently(step);
  } else {
    take(step);
  }
  ++effort_.steps;
  if (control_) {
    double curvature = 0;
    for (const auto& mechanism : mechanisms_)
      curvature = std::max(curvature, mechanism->curvature());
    next_step_ = control_->next_step(last_step_, next_step_, *elements_, curvature);
    if (schedule_.needs_short_step(time())) next_step_ = problem_.c.time.step;
  }
  return step;
}

void Stepper::take(const Schedule::Step& scheduled) {
  const double h = scheduled.length;
  const bool is_smooth = !was_disturbed_ && !schedule_.is_conductance_jump(time());
  const TimeScheme scheme = choose_scheme(problem_, h, is_smooth ? last_step_ : 0);
  const Step step{time(), h, last_step_, scheme.is_split};

  terms_.begin_step();
  for (const auto& mechanism : mechanisms_) call(*mechanism, &Mechanism::advance, step);
  for (const Stage& stage : stages_of(scheme, step, scheduled.end)) {
    assemble(stage);
    solve(stage);
    end_stage(stage);
  }
  tissue_.time = scheduled.end;
  last_step_ = h;
}

void Stepper::assemble(const Stage& stage) {
  terms_.begin_stage();
  terms_.conductance_changed = std::exchange(was_disturbed_, false);
  for (const auto& mechanism : mechanisms_) call(*mechanism, &Mechanism::add_terms, stage);
  if (terms_.unit_links != nullptr) solver_.set_factors(*terms_.unit_links, terms_.conductivity);
  if (terms_.element_conductance) solver_.set_conductances(*terms_.element_conductance);
}

void Stepper::solve(const Stage& stage) {
  const Timed timed(effort_.seconds.solve);
  // The multigrids' lengths are a factor of 8 apart.
  auto nearest = multigrids_.lower_bound(stage.length / std::sqrt(8.0));
  if (nearest == multigrids_.end()) --nearest;
  const SolveReport report = solver_.solve(nearest->second);
  if (report.outcome != SolveReport::Outcome::converged) report_failure(report, stage.end);
  ++effort_.solves;
  effort_.iterations += report.iterations;
  effort_.most_iterations = std::max(effort_.most_iterations, report.iterations);
}

/// Backwards, so that the passive elements have the new v before any other mechanism reads it.
void Stepper::end_stage(const Stage& stage) {
  for (int n = count(mechanisms_) - 1; n >= 0; --n)
    call(*mechanisms_[n], &Mechanism::end_stage, stage);
}

void Stepper::take_gently(const Schedule::Step& step) {
  const double start = time();
  for (int parts = 64; parts > 1; parts /= 2) {
    const double end = start + step.length / parts;
    take({end - time(), end, false});
  }
  take({step.end - time(), step.end, false});
}

void Stepper::follow(const Protocol& protocol) {
  const bool was_conducting = last_step_ > 0 && schedule_.is_conducting(time() - last_step_ / 2);
  const std::vector<MechanismPlan> plans = problem_.mechanisms_with(protocol);
  schedule_ = Schedule(protocol.time, problem_.c.output, plans);
  mechanisms_.front() = start(plans.front());
  was_disturbed_ = was_disturbed_ || was_conducting || schedule_.is_conducting(time());
  next_step_ = 0;
}

void Stepper::add_multigrid(const Stage& stage) {
  solver_.release_work();
  multigrids_.emplace(stage.length, stage_network(problem_, *elements_, stage).network);
  solver_.set_conductances(elements_->conductance());
}

void Stepper::find_initial_potentials() {
  const Stage holding{0, true, time()};
  assemble(holding);
  if (solver_.is_solved()) return end_stage(holding);
  // With v held the membranes conduct like the bulk, which calls for other multigrid levels.
  add_multigrid(holding);
  // An element inside a voxel holds v through a made-up resistance. Each further solve takes off
  // that resistance's drop at the last current.
  const Mesh& mesh = problem_.mesh;
  const int solves = mesh.comm().any(!mesh.fraction.empty() || mesh.has_neurites) ? 4 : 1;
  for (int n = 0; n < solves; ++n) {
    if (n > 0) assemble(holding);
    solve(holding);
    end_stage(holding);
  }
  multigrids_.clear();
}

std::vector<StateVariable> Stepper::state() {
  std::vector<StateVariable> states;
  for (const Field& field : problem_.fields)
    if (field.is_state) states.push_back(state_of(field.name, values(field)));
  for (const auto& mechanism : mechanisms_)
    for (StateVariable& state : mechanism->state()) states.push_back(std::move(state));
  if (terms_.mean_current.now.has_terms()) {
    states.push_back(state_of("mean source", {terms_.mean_current.now.total()}));
    for (int ion = 0; ion < tissue_.species; ++ion)
      states.push_back(
          state_of("mean source of " + problem_.c.ions.value().species[ion].name,
                   {terms_.mean_current_by_ion.now.total(), ion, count(elements_->v())}));
  }
  if (control_) states.push_back(control_->state());
  // The elements' state gives u, unless a mechanism has a state in the bulk too.
  if (std::any_of(states.begin(), states.end(), std::mem_fn(&StateVariable::is_by_unknown)))
    states.push_back({"u", [this] { return to_host(potential()); },
                      [this](const std::vector<double>& u) { solver_.start_from(u); }, false,
                      true});
  return states;
}

void Stepper::resume_at(double time, const std::vector<double>& pace, const Effort& effort) {
  tissue_.time = time;
  last_step_ = pace[0];
  next_step_ = pace[1];
  effort_ = effort;
}

void Stepper::summarise(Summary& summary) const {
  for (const auto& mechanism : mechanisms_) mechanism->summarise(summary);
}

void Stepper::report_failure(const SolveReport& report, double t) const {
  const Mesh& mesh = problem_.mesh;
  for (const auto& mechanism : mechanisms_) throw_first(mesh.comm(), mechanism->failure(t));

  const MessageContext& context = tissue_.context;
  const std::string when =
      fmt::format("at t = {:g}{}, near {}", t, context.units.suffix("ms"),
                  tissue_.describe_worst(solver_.worst_unknown(mesh.unknowns)));
  if (report.outcome == SolveReport::Outcome::not_finite)
    throw NumericalError(
        fmt::format("{}: the potential turned NaN or infinite {}; check the formulas and "
                    "parameters that act there",
                    context.file, when));
  throw NumericalError(
      fmt::format("{}: the solver did not converge in {} iterations {}; raise "
                  "solver.max_iterations or solver.tolerance",
                  context.file, report.iterations, when));
}

}  // namespace voxemi
