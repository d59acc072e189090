#include "ions/electrodiffusion.hpp"

#include <utility>

#include "platform/format.hpp"
#include "solver/vector_algebra.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

std::vector<double> usual_rates(const IonPlan& plan, const std::vector<double>& stage_lengths) {
  std::vector<double> rates;
  for (int ion = 0; ion < count(plan.species); ++ion)
    for (const double length : stage_lengths)
      if (ion != plan.eliminated) rates.push_back(1 / (length * plan.species[ion].stabiliser));
  return rates;
}

Concentrations::Work borrow_work(PotentialSolver& solver) {
  const auto [first, second, third] = solver.conjugate_gradients().scratch();
  return {first, second, third};
}

/// Where a concentration is least, with NaN as the least of all.
struct Lowest {
  double value = HUGE_VAL, cell = 0;
  Vec3 at;
  int ion = 0;
  bool is_lumped = false;
};

Lowest find_lowest(const Concentrations& concentrations, const Mesh& mesh) {
  Lowest lowest;
  for (int ion = 0; ion < concentrations.table().size; ++ion) {
    const std::vector<double> values = to_host(concentrations.of(ion));
    mesh.unknowns.for_each_owned([&](int n) {
      const double value = std::isnan(values[n]) ? -HUGE_VAL : values[n];
      if (mesh.region[n] >= 0 && value < lowest.value)
        lowest = {value, mesh.cell_number(n), mesh.center(n), ion, mesh.is_lumped(n)};
    });
  }
  const std::vector<Lowest> all = mesh.comm().gather(std::vector{lowest});
  return *std::min_element(all.begin(), all.end(),
                           [](const Lowest& a, const Lowest& b) { return a.value < b.value; });
}

}  // namespace

Electrodiffusion::Electrodiffusion(const Case& c, const Mesh& mesh, const Materials& materials,
                                   const IonPlan& plan, const std::vector<double>& stage_lengths,
                                   PassiveElements& interfaces, PotentialSolver& solver)
    : c_(c),
      ions_(c.ions.value()),
      mesh_(mesh),
      plan_(plan),
      solver_(solver),
      concentrations_(c, mesh, plan, usual_rates(plan, stage_lengths)),
      crossings_(c, mesh, materials, plan, concentrations_.table(), interfaces),
      openings_(ions_, plan, concentrations_.table()),
      bulk_sources_(ions_, mesh) {}

IonsOnMembranes Electrodiffusion::for_kinetics(double ahead) {
  crossings_.look_ahead(ahead, true);
  return crossings_.for_kinetics();
}

void Electrodiffusion::apply_conductivity() {
  concentrations_.links().halo().exchange(concentrations_.set_conductivity());
  solver_.set_factors(concentrations_.links(), concentrations_.set_conductivity());
  crossings_.set_resistances(concentrations_.set_conductivity());
  has_new_links_ = true;
}

bool Electrodiffusion::begin_stage(const IonStage& stage, const Array<Synapse>& synapses) {
  stage_ = stage;
  const Concentrations::Work work = borrow_work(solver_);
  if (concentrations_.extrapolate(stage, work) >
      std::clamp(1e4 * c_.solver.tolerance, 1e-5, 1e-2)) {
    concentrations_.take_up(work.excess);
    apply_conductivity();
  }
  crossings_.look_ahead(stage.ahead, false);
  crossings_.begin_stage(synapses, concentrations_.set_conductivity(), work.excess);
  return std::exchange(has_new_links_, false);
}

void Electrodiffusion::write_currents(double t, const Array<double>& driven, bool is_floating,
                                      const Array<double>& source) const {
  const Concentrations::Work work = borrow_work(solver_);
  const Array<double>& u = solver_.potential();
  concentrations_.write_currents(work, u, source);
  crossings_.add_currents(work.excess, u, source);
  openings_.add_currents(driven, concentrations_.set_conductivity(), u, source);
  if (bulk_sources_.empty()) return;
  const std::vector<double> sums = mesh_.comm().sum(bulk_sources_.add_currents(t, source));
  if (!is_floating || !(std::abs(sums[0]) > 0.05 * sums[1])) return;
  for (const Species& species : ions_.species)
    if (species.source && species.valence != 0)
      species.source->origin().refuse(fmt::format(
          "the sources bring a net current of {:.4g} nA at t = {:g} ms, with no ground to leave "
          "by; "
          "add a source of an opposite ion, or ground a side that has concentrations = \"held\"",
          sums[0] / c_.units.current_factor(), t));
}

void Electrodiffusion::end_stage(double t, const CarriedSources& sources) {
  const Array<double>& u = solver_.potential();
  crossings_.find_flows(stage_, sources, u);
  openings_.find_flows(concentrations_.set_conductivity(), u);
  const int species = count(ions_.species),
            last = species - (plan_.eliminated == species - 1 ? 2 : 1);
  std::vector<double> largest(2);
  for (int ion = 0; ion < species; ++ion) {
    if (ion == plan_.eliminated) continue;
    const auto add_inflow = [&](double factor, const Array<float>& inflow) {
      double sum = crossings_.add_inflow(ion, factor, inflow);
      sum += openings_.add_inflow(ion, factor, inflow);
      return sum + bulk_sources_.add_inflow(ion, factor, inflow);
    };
    const Concentrations::Outcome outcome = concentrations_.correct(
        ion, stage_, u, add_inflow, solver_.conjugate_gradients(), ion == last);
    if (outcome.report.outcome != SolveReport::Outcome::converged)
      report_failure(ion, outcome.report, t);
    iterations_ += outcome.report.iterations;
    ++solves_;
    largest = {std::max(largest[0], outcome.bend), outcome.is_negative ? 1 : largest[1]};
  }
  largest = mesh_.comm().max(largest);
  if (largest[1] > 0) report_failure(0, {}, t);
  // δ is about c'' h², and BDF2's stage is 2 h / 3 long.
  bend_ = ions_.thermal_voltage() * largest[0] / (2.25 * stage_.length * stage_.length);
  concentrations_.fill_ghosts();
  crossings_.end_stage(&stage_);
}

void Electrodiffusion::report_failure(int ion, const SolveReport& report, double t) const {
  if (report.outcome == SolveReport::Outcome::converged) {
    const Lowest lowest = find_lowest(concentrations_, mesh_);
    const std::string region = lowest.cell > 0    ? fmt::format("cell {}", lowest.cell)
                               : lowest.is_lumped ? "a cleft"
                                                  : "the bath";
    throw NumericalError(fmt::format(
        "{}: the concentration of {} would turn negative at t = {:g} ms, in {} at {}; more of it "
        "is "
        "taken away there than diffusion brings, so weaken the current that takes it, let a "
        "model see it through `inside` and `outside`, or shorten time.step",
        c_.file, ions_.species[lowest.ion].name, t, region, c_.describe_point(lowest.at)));
  }
  const bool is_slow = report.outcome == SolveReport::Outcome::too_slow;
  const auto [unknown, size] = worst_of(solver_.conjugate_gradients().residual(), mesh_.unknowns);
  std::vector<Vec3> places;
  if (mesh_.comm().max(size) == size) places.push_back(mesh_.center(unknown));
  throw NumericalError(fmt::format(
      "{}: the solve for {} {} at t = {:g} ms, near {}; {}", c_.file, ions_.species[ion].name,
      is_slow ? fmt::format("did not converge in {} iterations", report.iterations)
              : "turned NaN or infinite",
      t, c_.describe_point(mesh_.comm().gather(places).front()),
      is_slow ? "raise solver.max_iterations or solver.tolerance"
              : "check the formulas and parameters that act there"));
}

}  // namespace voxemi
