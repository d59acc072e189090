#include "ions/concentrations.hpp"

#include "ions/link_flows.hpp"
#include "mechanisms/array_row.hpp"
#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

/// How one species adds to the two sums over all of them.
struct Weights {
  double diffusing;
  float conductivity;
};

Weights weights_of(const IonSpec& ions, const Species& species) {
  const double diffusing = faraday * species.valence * species.diffusivity;
  return {diffusing, static_cast<float>(diffusing * species.valence / ions.thermal_voltage())};
}

/// A sum in double precision that is kept in two single parts.
struct SplitSum {
  float *high, *low;

  KOKKOS_FORCEINLINE_FUNCTION void add(int n, bool to_earlier, double term) const {
    const double earlier = static_cast<double>(high[n]) + low[n],
                 sum = (to_earlier ? earlier : 0) + term;
    const auto rounded = static_cast<float>(sum);
    high[n] = rounded;
    low[n] = static_cast<float>(sum - rounded);
  }
  KOKKOS_FORCEINLINE_FUNCTION float difference(int i, int j) const {
    return (high[i] - high[j]) + (low[i] - low[j]);
  }
};

StateVariable bulk_state_of(const std::string& name, const Array<float>& array) {
  return {name,
          [array] {
            const std::vector<float> values = to_host(array);
            return std::vector<double>(values.begin(), values.end());
          },
          [array](const std::vector<double>& values) {
            copy_to_device(array, std::vector<float>(values.begin(), values.end()));
          },
          false, true};
}

/// The largest amount by which a concentration is below zero.
Pass shortfall_pass(const FluxOperator& a, const double* c, double& largest) {
  return a.unknowns().largest(
      "ions/shortfall", KOKKOS_LAMBDA(int n) { return static_cast<float>(c[n] < 0 ? c[n] : 0); },
      largest);
}

}  // namespace

Concentrations::Concentrations(const IonSpec& ions, const Boundary& boundary, SolverSpec spec,
                               const Mesh& mesh, const IonPlan& plan, std::vector<double> rates)
    : ions_(ions),
      plan_(plan),
      spec_(spec),
      diffusion_(boundary, mesh, plan, std::move(rates)),
      operator_conductivity_(
          to_device("ions/set conductivity", initial_conductivities(ions_, mesh))) {
  std::vector<Ion> table;
  for (const Species& species : ions_.species) {
    const int ion = count(fields_);
    Concentration& field = fields_.emplace_back();
    field.values = to_device("ions/concentration", initial_concentrations(species, mesh));
    table.push_back({1.0 * species.valence, species.diffusivity, 1 / species.diffusivity,
                     species.valence != 0 ? 1 / (faraday * species.valence) : 0,
                     field.values.data()});
    if (ion == plan.eliminated) continue;
    field.change = links().vector<float>("ions/change");
    field.correction.x = links().vector<float>("ions/correction");
    // This keeps the squares of a solve within single precision.
    field.unit = 1e-7 * plan.species[ion].scale;
  }
  table_ = to_device("ions/table", table);
}

double Concentrations::extrapolate(const IonStage& stage, const Work& work) {
  const UnknownPasses passes = links().unknowns();
  const Species& eliminated = ions_.species[plan_.eliminated];
  double* last = fields_[plan_.eliminated].values.data();
  const SplitSum diffusing{work.high.data(), work.low.data()};
  float* conductivity = work.excess.data();
  const double ahead = stage.ahead;
  std::vector<Pass> chain;
  for (int ion = 0; ion < count(fields_); ++ion) {
    if (ion == plan_.eliminated) continue;
    double* c = fields_[ion].values.data();
    const float* change = fields_[ion].change.data();
    const double ratio = 1.0 * ions_.species[ion].valence / eliminated.valence;
    const Weights weights = weights_of(ions_, ions_.species[ion]);
    const bool adds = !chain.empty();
    chain.push_back(passes.each(
        "ions/extrapolate", KOKKOS_LAMBDA(int n) {
          const double step = ahead * change[n], value = c[n] + step;
          const float other_sum = conductivity[n];
          c[n] = value;
          last[n] -= ratio * step;
          diffusing.add(n, adds, weights.diffusing * value);
          conductivity[n] =
              (adds ? other_sum : 0) + weights.conductivity * static_cast<float>(value);
        }));
  }
  const Weights weights = weights_of(ions_, eliminated);
  const bool adds = !chain.empty();
  const float* set = operator_conductivity_.data();
  double largest = 0;
  chain.push_back(passes.largest(
      "ions/conductivity",
      KOKKOS_LAMBDA(int n) {
        const float other_sum = conductivity[n];
        diffusing.add(n, adds, weights.diffusing * last[n]);
        const float over =
            (adds ? other_sum : 0) + weights.conductivity * static_cast<float>(last[n]) - set[n];
        // An extrapolation may overshoot a steep fall, and the operator must stay positive.
        conductivity[n] = over > -0.9F * set[n] ? over : -0.9F * set[n];
        return conductivity[n] / (set[n] + 1e-20F);
      },
      largest));
  links().run(chain);
  for (const Concentration& field : fields_) links().halo().exchange(field.values);
  for (const Array<float>& sums : {work.excess, work.high, work.low}) links().halo().exchange(sums);
  return links().comm().max(largest);
}

void Concentrations::take_up(const Array<float>& excess) {
  float *set = operator_conductivity_.data(), *over = excess.data();
  for_each_simd(
      "ions/take up conductivity", count(excess), KOKKOS_LAMBDA(int n) {
        set[n] += over[n];
        over[n] = 0;
      });
}

void Concentrations::write_currents(const Work& work, const Array<double>& u,
                                    const Array<double>& source) const {
  const SplitSum diffusing{work.high.data(), work.low.data()};
  const double* potential = u.data();
  const float* over = work.excess.data();
  double net = 0;
  links().run({link_flow_pass(
      "ions/diffusion current", links(),
      KOKKOS_LAMBDA(int i, int j) {
        return diffusing.difference(i, j) +
               0.5F * (over[i] + over[j]) * (potential[i] - potential[j]);
      },
      KOKKOS_LAMBDA(int /*at*/) { return 0.0; }, source.data(), net)});
}

Concentrations::Outcome Concentrations::correct(int ion, const IonStage& stage,
                                                const Array<double>& u, const AddInflow& add_inflow,
                                                const ConjugateGradients& solver, bool is_last) {
  const Species& species = ions_.species[ion];
  const SpeciesPlan& plan = plan_.species[ion];
  Concentration& field = fields_[ion];
  const FluxOperator& a = links();
  const double unit = field.unit, per_flow = 1 / (plan.implicit_diffusivity * unit);
  double* c = field.values.data();
  float *change = field.change.data(), *x = field.correction.x.data();

  diffusion_.set_rate(1 / (stage.length * plan.implicit_diffusivity));
  const double* potential = u.data();
  const float *volume = diffusion_.volumes().data(), *ground = a.ground().data();
  const double diffusion = per_flow * species.diffusivity,
               drift = diffusion * species.valence / (2 * ions_.thermal_voltage()),
               lag = per_flow * (stage.carry - stage.ahead) / stage.length;
  const float guess = field.correction.guess;
  const Array<float>& residual = solver.residual();
  a.halo().exchange(field.correction.x);
  const UnknownPasses passes = a.unknowns();
  // What Σ ground × δ should be, what it is, and Σ ground × c.
  std::vector<double> sums(3);
  double left = 0, guessed = 0;
  a.run(
      {link_flow_pass(
           "ions/residual", a,
           KOKKOS_LAMBDA(int i, int j) {
             return diffusion * (c[i] - c[j]) +
                    drift * (c[i] + c[j]) * (potential[i] - potential[j]) + guess * (x[i] - x[j]);
           },
           KOKKOS_LAMBDA(int n) { return lag * volume[n] * change[n] - guess * ground[n] * x[n]; },
           residual.data(), left),
       passes.sum(
           "ions/amount", KOKKOS_LAMBDA(int n)->double { return guess * ground[n] * x[n]; },
           guessed),
       dot_pass<double>(a, a.ground(), field.values, sums[2])});
  sums[0] = unit * (left + guessed + add_inflow(per_flow, residual));

  // Where there is next to none, a slightly negative result is the solve's error and is dropped.
  const double noise = plan.is_absent_somewhere ? 1e-3 * plan.scale : 0;
  const auto solved = KOKKOS_LAMBDA(int n) {
    // The multigrid also leaves values in the voxels of insulators, which have no volume.
    const double value = ground[n] > 0 ? unit * x[n] : 0;
    return c[n] + value < 0 && c[n] + value > -noise ? -c[n] : value;
  };
  const Pass amount =
      noise > 0
          ? passes.sum(
                "ions/amount", KOKKOS_LAMBDA(int n) { return ground[n] * solved(n); }, sums[1])
          : passes.sum(
                "ions/amount", KOKKOS_LAMBDA(int n) { return ground[n] * (unit * x[n]); }, sums[1]);
  // δ is itself about the error of the time step, so a tenth of it does no harm.
  const double share = std::clamp(1e5 * spec_.tolerance, 1e-4, 0.1);
  Outcome outcome{solver.solve_roughly(
      a, diffusion_.multigrid(), field.correction,
      {0, share, 0.01 * spec_.tolerance * plan.scale / (share * unit), spec_.max_iterations},
      {amount})};
  if (outcome.report.outcome != SolveReport::Outcome::converged) return outcome;

  // The solve's error would also change the species' amount a little. Scaling all of it undoes
  // that.
  sums = a.comm().sum(sums);
  const double whole = sums[1] + sums[2], growth = whole > 0 ? (sums[0] - sums[1]) / whole : 0;

  double* last = fields_[plan_.eliminated].values.data();
  const double ratio = 1.0 * species.valence / ions_.species[plan_.eliminated].valence,
               carried_over = stage.keep + stage.ahead, least = -1e-6 * noise;
  const auto floor = static_cast<float>(0.01 * plan.scale);
  double shortfall = 0, other_shortfall = 0;
  std::vector<Pass> chain{passes.largest(
                              "ions/correct",
                              KOKKOS_LAMBDA(int n) {
                                const double wanted = solved(n) + growth * (c[n] + solved(n)),
                                             before = carried_over * change[n];
                                // The rounded change is the one that is made, so that the next step
                                // keeps the amount.
                                change[n] = static_cast<float>(before + wanted);
                                const double made = change[n] - before, value = c[n] + made;
                                c[n] = value < 0 && value >= least ? 0 : value;
                                last[n] -= ratio * made;
                                return static_cast<float>(made) /
                                       (static_cast<float>(value) + floor);
                              },
                              outcome.bend),
                          shortfall_pass(a, c, shortfall)};
  if (is_last) chain.push_back(shortfall_pass(a, last, other_shortfall));
  a.run(chain);
  outcome.is_negative = shortfall > 0 || other_shortfall > 0;
  return outcome;
}

void Concentrations::fill_ghosts() const {
  for (const Concentration& field : fields_) links().halo().exchange(field.values);
}

std::vector<StateVariable> Concentrations::state() const {
  std::vector<StateVariable> states{bulk_state_of("conductivity", operator_conductivity_)};
  for (int ion = 0; ion < count(fields_); ++ion) {
    const std::string& name = ions_.species[ion].name;
    states.push_back(state_of("concentration of " + name, {fields_[ion].values}, true));
    if (ion != plan_.eliminated)
      states.push_back(bulk_state_of("change of " + name, fields_[ion].change));
  }
  return states;
}

}  // namespace voxemi
