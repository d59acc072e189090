#include "simulation/stepper.hpp"

#include <fmt/format.h>

#include "platform/stopwatch.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// The diagonal of Alexander's two-stage SDIRK method, which is L-stable and of second order.
constexpr double diagonal = 0.29289321881345248;  // 1 − 1/√2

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

}  // namespace

Stage stage_for(Scheme scheme, double step) {
  return scheme == Scheme::godunov ? Stage{step, false} : Stage{diagonal * step, true};
}

MeshNetwork stage_network(const Problem& problem, Interfaces& interfaces, const Stage& stage) {
  interfaces.set_stage(stage);
  return build_network(problem.mesh, problem.c.conductivity, problem.c.boundary,
                       to_host(interfaces.conductance()));
}

Stepper::Stepper(const Problem& problem, bool solve_start)
    : problem_(problem),
      time_(problem.c.time.start),
      stage_(stage_for(problem.c.time.scheme, problem.schedule.mean_step())),
      interfaces_(problem.mesh, problem.materials, problem.c.conductivity),
      solver_(problem.mesh, stage_network(problem, interfaces_, stage_), problem.terminals.floating,
              problem.c.solver),
      drives_(problem) {
  if (problem.exact)
    if (const auto terms = problem.exact->sources(problem.mesh))
      forcing_.emplace(*terms, problem.mesh, problem.materials);
  solver_.start_from(resting_potentials(problem_));
  if (solve_start) find_initial_potentials();
  effort_.solve_seconds = effort_.membrane_seconds = 0;
}

void Stepper::advance(const Schedule::Step& step) {
  const Scheme scheme = problem_.c.time.scheme;
  use_stage(stage_for(scheme, step.length));
  if (scheme == Scheme::godunov) {
    set_applied_current(time_);
    interfaces_.leak_explicitly(step.length);
    interfaces_.begin_step();
    prepare_stage(step.end, 0);
    solve_stage(step.end);
  } else {
    const double midway = time_ + diagonal * step.length;
    interfaces_.begin_step();
    prepare_stage(midway, 0);
    solve_stage(midway);
    prepare_stage(step.end, (1 - diagonal) / diagonal);
    solve_stage(step.end);
  }
  time_ = step.end;
  ++effort_.steps;
}

void Stepper::resume_at(double time, const Effort& effort) {
  time_ = time;
  effort_ = effort;
}

void Stepper::find_initial_potentials() {
  const Stage stepping = stage_, holding{0, true};
  use_stage(holding);
  prepare_stage(time_, 0);
  if (solver_.is_solved()) {
    interfaces_.end_stage(solver_.potential());
  } else {
    // With v held the membranes conduct like the bulk, which calls for other multigrid levels.
    auto for_stepping =
        solver_.use(Multigrid(stage_network(problem_, interfaces_, holding).network));
    solve_stage(time_);
    // An element inside a voxel holds v through a made-up resistance, whose drop at the last
    // current is then taken off again.
    const int corrections = problem_.comm().any(!problem_.mesh.fraction.empty()) ? 3 : 0;
    for (int n = 0; n < corrections; ++n) {
      prepare_stage(time_, 0);
      solve_stage(time_);
    }
    solver_.use(std::move(for_stepping));
  }
  use_stage(stepping);
}

void Stepper::use_stage(const Stage& stage) {
  if (stage.with_leak == stage_.with_leak &&
      std::abs(stage.length - stage_.length) <= 1e-7 * stage.length)
    return;
  stage_ = stage;
  interfaces_.set_stage(stage);
  solver_.set_conductances(interfaces_.conductance());
}

void Stepper::set_applied_current(double t) {
  if (forcing_) forcing_->set_interface_source(t, interfaces_.applied());
}

void Stepper::prepare_stage(double t, double reach) {
  const Timed timed(effort_.membrane_seconds);
  const Array<double>& source = solver_.new_source();
  if (stage_.with_leak) set_applied_current(t);
  interfaces_.begin_stage(reach, source);
  drives_.add_currents(t, source);
  if (forcing_) forcing_->add_volume_source(t, source);
  Kokkos::fence();
}

void Stepper::solve_stage(double t) {
  const Timed timed(effort_.solve_seconds);
  const SolveReport report = solver_.solve();
  if (report.outcome != SolveReport::Outcome::converged) report_failure(report, t);
  ++effort_.solves;
  effort_.iterations += report.iterations;
  effort_.most_iterations = std::max(effort_.most_iterations, report.iterations);
  interfaces_.end_stage(solver_.potential());
}

void Stepper::report_failure(const SolveReport& report, double t) const {
  const Case& c = problem_.c;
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
