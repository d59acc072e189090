// The ions that move, as a mechanism. Before a stage's solve they add their diffusion current, and
// after it each species takes its step.
//
// The potential's operator keeps its conductivity until the true one has moved some way from it.
// Until then the difference is a source, taken at the last potential.

#include <utility>

#include "ions/boundary_fluxes.hpp"
#include "ions/bulk_sources.hpp"
#include "ions/concentrations.hpp"
#include "ions/membrane_fluxes.hpp"
#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

std::vector<double> usual_rates(const IonPlan& plan, const std::vector<double>& stage_lengths) {
  std::vector<double> rates;
  for (int ion = 0; ion < count(plan.species); ++ion)
    for (const double length : stage_lengths)
      if (ion != plan.eliminated)
        rates.push_back(1 / (length * plan.species[ion].implicit_diffusivity));
  return rates;
}

IonStage as_ion_stage(const Stage& stage) {
  return {stage.length, stage.v_extrapolation - 1, stage.ahead, stage.starts_step ? 0.0 : 1.0};
}

/// The amounts of a species in the bath and in the cells, and then their volumes.
std::vector<double> amounts_of(const std::vector<double>& concentrations,
                               const std::vector<float>& volumes, const Mesh& mesh) {
  long double sums[4] = {};
  mesh.unknowns.for_each_owned([&](int n) {
    const double volume = volumes[n];
    const int side = mesh.region[n] > 0 ? 1 : 0;
    sums[side] += volume * concentrations[n];
    sums[2 + side] += volume;
  });
  return mesh.comm().sum(std::vector<double>(std::begin(sums), std::end(sums)));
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

class Electrodiffusion : public Mechanism {
 public:
  Electrodiffusion(const IonSpec& ions, const IonPlan& plan, const Materials& materials,
                   const Boundary& boundary, const SolverSpec& solver, const Tissue& tissue)
      : ions_(ions),
        plan_(plan),
        tissue_(tissue),
        mesh_(tissue.mesh),
        has_models_(!materials.kinetics.empty()),
        conductivity_tolerance_(std::clamp(1e4 * solver.tolerance, 1e-5, 1e-2)),
        concentrations_(ions, boundary, solver, mesh_, plan,
                        usual_rates(plan, tissue.stage_lengths)),
        membranes_(ions, materials, plan, concentrations_.table(), tissue),
        boundary_(ions, plan, concentrations_.table()),
        bulk_sources_(ions, mesh_) {
    timer = &Seconds::ions;
  }

  void advance(const Step& step, Terms& terms) override {
    if (has_models_) terms.ions = membranes_.look_ahead(step.ahead_by(step.length / 2), true);
  }

  void add_terms(const Stage& stage, Terms& terms) override {
    const Array<float>& conductivity = concentrations_.operator_conductivity();
    const Concentrations::Work work{tissue_.work[1], tissue_.work[2], tissue_.work[3]};
    const bool was_restored = std::exchange(was_restored_, false);
    if (was_restored) concentrations_.links().halo().exchange(conductivity);
    const bool has_moved =
        concentrations_.extrapolate(as_ion_stage(stage), work) > conductivity_tolerance_;
    if (has_moved) {
      concentrations_.take_up(work.excess);
      concentrations_.links().halo().exchange(conductivity);
    }
    if (has_moved || was_restored) {
      terms.unit_links = &concentrations_.links();
      terms.conductivity = conductivity;
      terms.series_resistance = membranes_.resistances(conductivity);
    }
    // The leaks by ion are new to the first stage.
    if (std::exchange(is_first_stage_, false) || has_moved) terms.conductance_changed = true;
    membranes_.add_terms(stage.ahead, conductivity, work.excess, terms);

    const Array<double>& source = terms.source.to_overwrite();
    concentrations_.write_currents(work, terms.potential, source);
    membranes_.add_currents(work.excess, terms.potential, source);
    boundary_.add_currents(terms.terminal_currents, conductivity, terms.potential, source);
    if (!bulk_sources_.empty()) add_bulk_sources(stage.end, source);
  }

  /// Moves the ions. Throws a NumericalError if one turns negative, or cannot be solved for.
  void end_stage(const Stage& ended, const Terms& terms) override {
    if (ended.length == 0) return;
    const IonStage stage = as_ion_stage(ended);
    membranes_.find_flows(stage, terms.mean_current_by_ion.in_stage(ended.current_extrapolation),
                          terms);
    boundary_.find_flows(concentrations_.operator_conductivity(), terms.potential);
    const ConjugateGradients solver(tissue_.work);
    const int species = count(ions_.species),
              last = species - (plan_.eliminated == species - 1 ? 2 : 1);
    // The largest relative correction, and 1 if a concentration is negative.
    std::vector<double> largest(2);
    for (int ion = 0; ion < species; ++ion) {
      if (ion == plan_.eliminated) continue;
      const auto add_inflow = [&](double factor, const Array<float>& inflow) {
        double sum = membranes_.add_inflow(ion, factor, inflow);
        sum += boundary_.add_inflow(ion, factor, inflow);
        return sum + bulk_sources_.add_inflow(ion, factor, inflow);
      };
      const Concentrations::Outcome outcome =
          concentrations_.correct(ion, stage, terms.potential, add_inflow, solver, ion == last);
      if (outcome.report.outcome != SolveReport::Outcome::converged)
        report_failed_solve(ion, outcome.report, solver, ended.end);
      iterations_ += outcome.report.iterations;
      ++solves_;
      largest = {std::max(largest[0], outcome.bend), outcome.is_negative ? 1 : largest[1]};
    }
    largest = mesh_.comm().max(largest);
    if (largest[1] > 0) report_negative(ended.end);
    // The correction is about c'' h², and BDF2's stage is 2 h / 3 long.
    curvature_ = ions_.thermal_voltage() * largest[0] / (2.25 * stage.length * stage.length);
    concentrations_.fill_ghosts();
    membranes_.end_stage(&stage);
  }

  /// The largest curvature of any Nernst potential in the last stage.
  double curvature() const override { return curvature_; }

  ArrayRow values(const Field& field) const override {
    const int species = count(ions_.species);
    if (field.is_by_unknown()) return {concentrations_.of(field.row)};
    return membranes_.concentration(static_cast<IonInput>(field.row / species),
                                    field.row % species);
  }

  std::vector<StateVariable> state() override {
    std::vector<StateVariable> states = membranes_.state();
    for (StateVariable& state : concentrations_.state()) {
      state.set = [this, set = state.set](const std::vector<double>& stored) {
        set(stored);
        was_restored_ = true;
      };
      states.push_back(state);
    }
    return states;
  }

  void summarise(Summary& summary) const override {
    summary.mean_ion_iterations = iterations_ / std::max(solves_, 1.0);
    const std::vector<double> stored = to_host(membranes_.stored());
    const std::vector<float> volumes = plan_.slivers.all_volumes(mesh_);
    for (int ion = 0; ion < count(ions_.species); ++ion) {
      const Species& species = ions_.species[ion];
      const std::vector<double> start = amounts_of(initial_concentrations(species, mesh_), volumes,
                                                   mesh_),
                                now = amounts_of(to_host(concentrations_.of(ion)), volumes, mesh_);
      double on_membranes = 0;
      for (int n = 0; n < mesh_.membranes; ++n)
        if (mesh_.elements[n].owned) on_membranes += stored[ion * mesh_.elements.size() + n];
      summary.species.push_back({species.name, now[1] / now[3], now[0] / now[2],
                                 start[0] + start[1], now[0] + now[1],
                                 mesh_.comm().sum(on_membranes)});
    }
  }

 private:
  /// Refuses a net current that has no ground to leave by.
  void add_bulk_sources(double t, const Array<double>& source) const {
    const std::vector<double> sums = mesh_.comm().sum(bulk_sources_.add_currents(t, source));
    if (plan_.has_ground || !(std::abs(sums[0]) > 0.05 * sums[1])) return;
    for (const Species& species : ions_.species)
      if (species.source && species.valence != 0)
        species.source->origin().refuse(fmt::format(
            "the sources bring a net current of {:.4g} nA at t = {:g} ms, with no ground to leave "
            "by; add a source of an opposite ion, or ground a side that has concentrations = "
            "\"held\"",
            sums[0] / tissue_.context.units.current_factor(), t));
  }

  [[noreturn]] void report_negative(double t) const {
    const Lowest lowest = find_lowest(concentrations_, mesh_);
    const std::string region = lowest.cell > 0    ? fmt::format("cell {}", lowest.cell)
                               : lowest.is_lumped ? "a cleft"
                                                  : "the bath";
    throw NumericalError(fmt::format(
        "{}: the concentration of {} would turn negative at t = {:g} ms, in {} at {}; more of it "
        "is taken away there than diffusion brings, so weaken the current that takes it, let a "
        "model see it through `inside` and `outside`, or shorten time.step",
        tissue_.context.file, ions_.species[lowest.ion].name, t, region,
        tissue_.context.describe_point(lowest.at)));
  }

  [[noreturn]] void report_failed_solve(int ion, const SolveReport& report,
                                        const ConjugateGradients& solver, double t) const {
    const bool is_slow = report.outcome == SolveReport::Outcome::too_slow;
    throw NumericalError(
        fmt::format("{}: the solve for {} {} at t = {:g} ms, near {}; {}", tissue_.context.file,
                    ions_.species[ion].name,
                    is_slow ? fmt::format("did not converge in {} iterations", report.iterations)
                            : "turned NaN or infinite",
                    t, tissue_.describe_worst(worst_of(solver.residual(), mesh_.unknowns)),
                    is_slow ? "raise solver.max_iterations or solver.tolerance"
                            : "check the formulas and parameters that act there"));
  }

  const IonSpec& ions_;
  const IonPlan& plan_;
  const Tissue& tissue_;
  const Mesh& mesh_;
  bool has_models_, is_first_stage_ = true;
  /// Whether a checkpoint has replaced the conductivity, which the solver must then get.
  bool was_restored_ = false;
  /// By how much, relatively, the true conductivity may differ from the operator's.
  double conductivity_tolerance_;
  Concentrations concentrations_;
  MembraneFluxes membranes_;
  BoundaryFluxes boundary_;
  BulkSources bulk_sources_;
  double curvature_ = 0, iterations_ = 0, solves_ = 0;
};

}  // namespace

MechanismPlan plan_electrodiffusion(const std::optional<IonSpec>& ions, const IonPlan& plan,
                                    const Materials& materials, const Boundary& boundary,
                                    const SolverSpec& solver) {
  if (!ions) return {};
  MechanismPlan made{[&, &spec = *ions](const Tissue& tissue) {
    return std::make_shared<Electrodiffusion>(spec, plan, materials, boundary, solver, tissue);
  }};
  made.extrapolates = true;
  const int species = count(ions->species);
  for (int ion = 0; ion < species; ++ion) {
    const Species& one = ions->species[ion];
    const std::string &name = one.name, unit = quantity::concentration.unit,
                      inside = name + "_inside", outside = name + "_outside";
    made.fields.insert(made.fields.end(),
                       {{name, unit, std::nullopt, false, name, name, ion},
                        {inside, unit, Surface::membrane, false, inside, name, ion},
                        {outside, unit, Surface::membrane, false, outside, name, species + ion},
                        {name, unit, Surface::cleft, false, name + "_cleft", name, ion}});
    if (one.intracellular.uses("xyz") || one.extracellular.uses("xyz")) made.starts_rough = true;
    if (one.source && one.source->varies_in_time() && made.needs_fixed_steps.empty())
      made.needs_fixed_steps = one.source->origin().describe(
          "time.adaptive is off, since long steps could pass over a pulse in this formula");
  }
  return made;
}

}  // namespace voxemi
