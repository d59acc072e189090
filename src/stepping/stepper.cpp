#include "stepping/stepper.hpp"

#include <utility>

#include "platform/format.hpp"
#include "platform/stopwatch.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// BDF2 takes one solve where SDIRK takes two, but needs a last step that led smoothly into this.
/// SDIRK is the more accurate, where the membranes are passive and nothing is extrapolated.
TimeScheme choose_scheme(const Problem& problem, double h, double h_last) {
  if (problem.c.time.scheme == Scheme::godunov) return godunov_scheme();
  return (problem.materials.kinetics.empty() && !problem.c.ions) || h_last == 0
             ? sdirk_scheme()
             : bdf2_scheme(h, h_last);
}

/// Each cell at the highest initial value of its membrane: the answer, for tissue at rest.
std::vector<double> resting_potentials(const Problem& problem) {
  const Mesh& mesh = problem.mesh;
  std::vector<double> of_region(mesh.cell_numbers.size(), -HUGE_VAL);
  for (int n = 0; n < mesh.membranes; ++n) {
    double& level = of_region[mesh.region[mesh.elements[n].a]];
    level = std::max(level, problem.materials.initial[n]);
  }
  of_region = problem.comm().max(of_region);
  std::vector<double> potentials(mesh.unknowns.size());
  for (int n = 0; n < count(potentials); ++n)
    if (mesh.region[n] > 0 && std::isfinite(of_region[mesh.region[n]]))
      potentials[n] = of_region[mesh.region[n]];
  return potentials;
}

MeshNetwork present_network(const Problem& problem, const PassiveElements& interfaces) {
  const Case& c = problem.c;
  return build_network(
      problem.mesh, c.conductivity, c.boundary, to_host(interfaces.conductance()),
      c.ions ? initial_conductivities(*c.ions, problem.mesh) : std::vector<float>());
}

/// Whether the concentrations may start with features that a whole step would overshoot.
bool starts_uneven(const Case& c) {
  return c.ions &&
         std::any_of(c.ions->species.begin(), c.ions->species.end(), [](const Species& s) {
           return s.intracellular.uses("xyz") || s.extracellular.uses("xyz");
         });
}

}  // namespace

Stage usual_stage(const Problem& problem) {
  const double step = problem.schedule.mean_step();
  const TimeScheme scheme = choose_scheme(problem, step, step);
  return {scheme.stages.back().share * step, !scheme.explicit_membrane};
}

MeshNetwork stage_network(const Problem& problem, PassiveElements& interfaces, const Stage& stage) {
  interfaces.set_stage(stage);
  return present_network(problem, interfaces);
}

Stepper::Stepper(const Problem& problem, bool solve_start)
    : problem_(problem),
      time_(problem.c.time.start),
      stage_(usual_stage(problem)),
      interfaces_(problem.mesh, problem.materials, problem.typical_conductivity()),
      solver_(problem.mesh, stage_network(problem, interfaces_, stage_), problem.terminals.floating,
              problem.c.solver),
      drives_(problem) {
  if (problem.exact)
    if (const auto terms = problem.exact->sources(problem.mesh))
      forcing_.emplace(*terms, problem.mesh, problem.materials);
  if (!problem.materials.kinetics.empty() || !problem.c.stimuli.empty()) sources_.emplace(problem);
  if (sources_) interfaces_.use_synapses(sources_->stimuli().synapses());
  const Stage usual = usual_stage(problem);
  std::vector<double> lengths;
  for (int size = 1; size <= (problem.c.time.adaptive ? TimeSpec::most_growth : 1); size *= 8)
    lengths.push_back(size * usual.length);
  if (problem.c.ions)
    ions_.emplace(problem.c, problem.mesh, problem.materials, problem.ions, lengths, interfaces_,
                  solver_);
  solver_.start_from(resting_potentials(problem_));
  if (solve_start) find_initial_potentials();
  if (problem.c.time.adaptive) control_.emplace(problem);
  for (const double length : lengths) add_multigrid({length, usual.with_leak});
  use_stage(usual);
  effort_.solve_seconds = effort_.membrane_seconds = effort_.ion_seconds = 0;
}

Schedule::Step Stepper::advance(double limit) {
  const Schedule::Step step = problem_.schedule.step_from(time_, control_ ? next_step_ : 0, limit);
  if (last_step_ == 0 && starts_uneven(problem_.c)) {
    take_gently(step);
  } else {
    take(step);
  }
  ++effort_.steps;
  if (control_)
    next_step_ =
        control_->next_step(time_, last_step_, next_step_, interfaces_, ions_ ? ions_->bend() : 0);
  return step;
}

void Stepper::renew_stimuli() {
  const bool had_synapses = sources_ && sources_->stimuli().has_synapse_on();
  if (sources_) {
    sources_->renew_stimuli();
  } else {
    sources_.emplace(problem_);
  }
  if (ions_) {
    ions_->expect_synapses();
  } else {
    interfaces_.use_synapses(sources_->stimuli().synapses());
  }
  sources_->stimuli().set_synapses(time_, time_);
  was_disturbed_ = was_disturbed_ || had_synapses || sources_->stimuli().has_synapse_on();
  next_step_ = 0;
}

void Stepper::take_gently(const Schedule::Step& step) {
  const double start = time_;
  for (int parts = 64; parts > 1; parts /= 2) {
    const double end = start + step.length / parts;
    take({end - time_, end, false});
  }
  take({step.end - time_, step.end, false});
}

double Stepper::ahead_by(double time) const {
  // A last step that was far shorter says little about so long a time.
  return last_step_ > 0 ? std::min(time / last_step_, 4.0) : 0;
}

void Stepper::add_multigrid(const Stage& stage) {
  solver_.release_work();
  use_stage(stage);
  multigrids_.emplace(stage.length, present_network(problem_, interfaces_).network);
}

void Stepper::take(const Schedule::Step& step) {
  const double h = step.length;
  const bool is_disturbed = std::exchange(was_disturbed_, false);
  const TimeScheme scheme = choose_scheme(
      problem_, h, is_disturbed || problem_.schedule.is_conductance_edge(time_) ? 0 : last_step_);
  if (sources_) {
    const Timed timed(effort_.membrane_seconds);
    sources_->advance(time_, h, scheme.explicit_membrane ? 0 : last_step_, interfaces_,
                      ions_ ? ions_->for_kinetics(ahead_by(h / 2)) : IonsOnMembranes{});
    effort_.shared_states += sources_->active().subpatches();
    effort_.own_states += sources_->active().elements();
  }
  bool starts_step = true;
  if (scheme.explicit_membrane) {
    set_applied_current(time_, 0);
    interfaces_.leak_explicitly(h);
    starts_step = false;
  }
  for (const StageRule& rule : scheme.stages) {
    const double t = rule.end == 1 ? step.end : time_ + rule.end * h;
    bool links_changed = sources_ && sources_->stimuli().set_synapses(time_ + h / 2, t);
    links_changed = links_changed || is_disturbed;
    const CarriedSources by_ion = sources_ ? sources_->by_ion() : CarriedSources{};
    if (ions_) {
      const Timed timed(effort_.ion_seconds);
      const double ahead =
          starts_step ? ahead_by(rule.end * h) : rule.end / scheme.stages.front().end - 1;
      const IonStage stage{rule.share * h, rule.reach - 1, ahead, starts_step ? 0.0 : 1.0};
      links_changed = ions_->begin_stage(stage, by_ion.synapses) || links_changed;
    }
    use_stage({rule.share * h, !scheme.explicit_membrane}, links_changed);
    prepare_stage(t, rule, std::exchange(starts_step, false));
    solve_stage(t);
    if (ions_) {
      const Timed timed(effort_.ion_seconds);
      ions_->end_stage(t, by_ion);
    }
  }
  time_ = step.end;
  last_step_ = h;
}

std::vector<StateVariable> Stepper::state() const {
  std::vector<StateVariable> states = sources_ ? sources_->state() : std::vector<StateVariable>();
  if (control_) states.push_back(control_->state());
  for (StateVariable& state : interfaces_.state()) states.push_back(std::move(state));
  if (ions_)
    for (StateVariable& state : ions_->crossings().state()) states.push_back(std::move(state));
  return states;
}

std::vector<StateVariable> Stepper::bulk_state() const {
  if (!ions_) return {};
  std::vector<StateVariable> states = ions_->concentrations().state();
  states.push_back(state_of("u", solver_.potential()));
  return states;
}

void Stepper::resume_at(double time, const std::vector<double>& pace, const Effort& effort) {
  time_ = time;
  last_step_ = pace[0];
  next_step_ = pace[1];
  effort_ = effort;
  if (!ions_) return;
  solver_.start_from(to_host(solver_.potential()));
  ions_->apply_conductivity();
}

void Stepper::find_initial_potentials() {
  const Stage holding{0, true};
  const auto prepare = [&] {
    use_stage(holding, ions_ && ions_->begin_stage({}, {}));
    prepare_stage(time_, {}, true);
  };
  prepare();
  if (solver_.is_solved()) {
    interfaces_.end_stage(solver_.potential());
  } else {
    // With v held the membranes conduct like the bulk, which calls for other multigrid levels.
    add_multigrid(holding);
    solve_stage(time_);
    // An element inside a voxel holds v through a made-up resistance, whose drop at the last
    // current is then taken off again.
    const int corrections =
        problem_.comm().any(!problem_.mesh.fraction.empty() || problem_.mesh.has_neurites) ? 3 : 0;
    for (int n = 0; n < corrections; ++n) {
      prepare();
      solve_stage(time_);
    }
    multigrids_.clear();
  }
}

void Stepper::use_stage(const Stage& stage, bool links_changed) {
  if (!links_changed && stage.with_leak == stage_.with_leak &&
      std::abs(stage.length - stage_.length) <= 1e-7 * stage.length)
    return;
  stage_ = stage;
  interfaces_.set_stage(stage);
  solver_.set_conductances(interfaces_.conductance());
}

void Stepper::set_applied_current(double t, double lead) {
  if (sources_) sources_->apply(lead, interfaces_.applied());
  if (forcing_) forcing_->set_interface_source(t, interfaces_.applied());
}

void Stepper::prepare_stage(double t, const StageRule& rule, bool new_step) {
  const Array<double>& source = ions_ ? solver_.source() : solver_.new_source();
  if (ions_) {
    const Timed timed(effort_.ion_seconds);
    ions_->write_currents(t, drives_.currents_at(t), problem_.terminals.floating, source);
  }
  const Timed timed(effort_.membrane_seconds);
  if (stage_.with_leak) set_applied_current(t, rule.lead);
  interfaces_.begin_stage(rule.reach, new_step, source);
  if (!ions_) drives_.add_currents(t, source);
  if (forcing_) forcing_->add_volume_source(t, source);
  // So that the time of these kernels is not counted as the solve's.
  wait_for_kernels();
}

void Stepper::solve_stage(double t) {
  const Timed timed(effort_.solve_seconds);
  auto nearest = multigrids_.lower_bound(stage_.length / std::sqrt(8.0));
  if (nearest == multigrids_.end()) --nearest;
  const SolveReport report = solver_.solve(nearest->second);
  if (report.outcome != SolveReport::Outcome::converged) report_failure(report, t);
  ++effort_.solves;
  effort_.iterations += report.iterations;
  effort_.most_iterations = std::max(effort_.most_iterations, report.iterations);
  interfaces_.end_stage(solver_.potential());
}

void Stepper::report_failure(const SolveReport& report, double t) const {
  const Case& c = problem_.c;
  std::string message;
  if (const auto failed = sources_ ? sources_->active().find_failure() : std::nullopt) {
    const Element& element = problem_.mesh.elements[failed->element];
    const std::string where =
        fmt::format("t = {:g} ms, in cell {} at {}", t, problem_.mesh.cell_number(element.a),
                    c.describe_point(element.center));
    message = fmt::format(
        "{}: {}\n", c.file,
        describe_failure(failed->kinetics->name, failed->kinetics->model, failed->failure, where));
  }
  const std::vector<char> all = problem_.comm().gather(std::vector(message.begin(), message.end()));
  if (!all.empty())
    throw NumericalError(std::string(all.begin(), std::find(all.begin(), all.end(), '\n')));

  const auto [unknown, size] = solver_.worst_unknown(problem_.mesh.unknowns);
  std::vector<Vec3> places;
  if (problem_.comm().max(size) == size) places.push_back(problem_.mesh.center(unknown));
  const std::string when = fmt::format("at t = {:g}{}, near {}", t, c.units.suffix("ms"),
                                       c.describe_point(problem_.comm().gather(places).front()));
  if (report.outcome == SolveReport::Outcome::not_finite)
    throw NumericalError(
        fmt::format("{}: the potential turned NaN or infinite {}; check the formulas and "
                    "parameters that act there",
                    c.file, when));
  throw NumericalError(
      fmt::format("{}: the solver did not converge in {} iterations {}; raise "
                  "solver.max_iterations or solver.tolerance",
                  c.file, report.iterations, when));
}

}  // namespace voxemi
