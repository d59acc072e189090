// Electroporation, by the model of DeBruin and Krassowska (Biophys. J. 77, 1999). Pores of density
// N carry the outward current N g(v) v, and with s = (v / V)²
//
//     dN/dt = α eˢ (1 − (N / N₀) e^(−q s)).
//
// A step predicts N from the extrapolated v, so that the pores' current is implicit in the solve.
// It then corrects N with the v that was found.

#include <map>

#include "mechanisms/passive_elements.hpp"
#include "mesh/selection.hpp"

namespace voxemi {
namespace {

/// The constants of one element, in the units of their keys. They start as the paper's.
struct PoreSite {
  int element = 0;
  double creation_rate = 100, density = 1.5e5, voltage = 258, q = 2.46;
  double radius = 0.76e-3, conductivity = 13, thickness = 5e-3;
  double barrier = 2.65, entrance = 0.15, temperature = 295;
};

const std::map<std::string, double PoreSite::*> pore_constants{
    {"creation_rate", &PoreSite::creation_rate},
    {"density", &PoreSite::density},
    {"voltage", &PoreSite::voltage},
    {"q", &PoreSite::q},
    {"radius", &PoreSite::radius},
    {"conductivity", &PoreSite::conductivity},
    {"thickness", &PoreSite::thickness},
    {"barrier", &PoreSite::barrier},
    {"entrance", &PoreSite::entrance},
    {"temperature", &PoreSite::temperature}};

/// (eˣ − 1) / x
KOKKOS_INLINE_FUNCTION double exprel(double x) { return x != 0 ? std::expm1(x) / x : 1; }

/// The conductance of one pore in mS. With x = F v / (R T), barrier w and entrance n,
///
///     g = (π r² σ / h) (1 − e⁻ˣ) / (b(w − n x) − e⁻ˣ b(w + n x)),     b(y) = 1 + w (eʸ − 1) / y.
///
/// That is the paper's formula without its removable poles. It is even in x, and 0 / 0 at x = 0.
KOKKOS_INLINE_FUNCTION double pore_conductance(const PoreSite& p, double v) {
  const double x = std::fmax(std::fabs(v) * 96485 / (8314 * p.temperature), 1e-4), w = p.barrier;
  const double cm_per_um = 1e-4, open = pi * p.radius * p.radius * p.conductivity / p.thickness;
  return cm_per_um * open * -std::expm1(-x) /
         (1 + w * exprel(w - p.entrance * x) - std::exp(-x) * (1 + w * exprel(w + p.entrance * x)));
}

/// N after a step of length h over which v goes linearly from `from` to `to`. The equation is
/// dN/dt = creation − resealing × N, which is solved exactly for Simpson's means of the two rates.
KOKKOS_INLINE_FUNCTION double density_after(const PoreSite& p, double density, double from,
                                            double to, double h) {
  double creation = 0, resealing = 0;
  for (int point = 0; point < 3; ++point) {
    const double ratio = (from + 0.5 * point * (to - from)) / p.voltage, s = ratio * ratio,
                 weight = p.creation_rate * (point == 1 ? 4.0 : 1.0) / 6;
    creation += weight * std::exp(s);
    resealing += weight * std::exp((1 - p.q) * s) / p.density;
  }
  return density + h * (creation - resealing * density) * exprel(-h * resealing);
}

/// Whether the corrected N is within a quarter of the predicted one. Differences below the resting
/// density do not count.
KOKKOS_INLINE_FUNCTION bool is_resolved(const PoreSite& p, double corrected, double predicted) {
  return std::fabs(corrected - predicted) <= 0.25 * std::fmin(corrected, predicted) + p.density;
}

class Pores : public Mechanism {
 public:
  Pores(const std::vector<PoreSite>& sites, const Origin& step_origin, const Tissue& tissue)
      : tissue_(tissue),
        step_origin_(step_origin),
        sites_(to_device("mechanisms/pores/sites", sites)),
        ohmic_(zeros<Ohmic>("mechanisms/pores/ohmic", tissue.mesh.elements.size())) {
    std::vector<double> density(ohmic_.size(), NAN);
    for (const PoreSite& site : sites) density[site.element] = site.density;
    density_ = to_device("mechanisms/pores/density", density);
    predicted_ = to_device("mechanisms/pores/predicted", density);
  }

  /// A step may raise N, and where s > 4 the rate of creation, by a factor of about 2. There
  /// it may also be only about twice as long as the last.
  double longest_step(const Step& step) const override {
    const PoreSite* sites = sites_.data();
    const PassiveElements& elements = tissue_.elements;
    const double *v = elements.v().data(), *before = elements.v_at_step_start().data(),
                 *current = elements.current().data(), *density = density_.data();
    const Material* materials = elements.materials().data();
    const int* material = elements.material_index().data();
    const double per_last = step.last_length > 0 ? 1 / step.last_length : 0, log_2 = 0.7;
    const double steps_per_ms = largest_over(
        "mechanisms/pores/pace", count(sites_), KOKKOS_LAMBDA(int n) {
          const PoreSite& p = sites[n];
          const int e = p.element;
          const double slope = per_last > 0 ? (v[e] - before[e]) * per_last
                                            : current[e] / materials[material[e]].capacitance;
          const double s = v[e] * v[e] / (p.voltage * p.voltage),
                       farthest =
                           std::copysign(p.voltage * std::sqrt(std::fmax(s, 4.0) + log_2), slope);
          return static_cast<float>(
              std::fmax(std::fmax(slope / (farthest - v[e]), s > 4 ? 0.45 * per_last : 0),
                        p.creation_rate * std::exp(s) / density[e] / log_2));
        });
    // The floor keeps the run going; `end_stage` stops it if that is too long.
    return std::fmax(1 / tissue_.mesh.comm().max(steps_per_ms), 1e-4 * step.length);
  }

  void advance(const Step& step, Terms& /*terms*/) override {
    const PoreSite* sites = sites_.data();
    const double *v = tissue_.elements.v().data(), *density = density_.data(),
                 *before = tissue_.elements.v_at_step_start().data();
    const double h = step_length_ = step.length, ahead = step.ahead_by(h);
    double* predicted = predicted_.data();
    for_each(
        "mechanisms/pores/predict", count(sites_),
        KOKKOS_LAMBDA(int n) {
          const int e = sites[n].element;
          predicted[e] =
              density_after(sites[n], density[e], v[e], v[e] + ahead * (v[e] - before[e]), h);
        },
        cost);
  }

  /// The current's tangent at the latest v. Its slope is a difference over ±1 mV.
  void add_terms(const Stage& /*stage*/, Terms& terms) override {
    const PoreSite* sites = sites_.data();
    const double *v = tissue_.elements.v().data(), *density = predicted_.data();
    Ohmic* ohmic = ohmic_.data();
    for_each(
        "mechanisms/pores/current", count(sites_),
        KOKKOS_LAMBDA(int n) {
          const int e = sites[n].element;
          const double above = (v[e] + 1) * pore_conductance(sites[n], v[e] + 1),
                       below = (v[e] - 1) * pore_conductance(sites[n], v[e] - 1),
                       slope = (above - below) / 2;
          ohmic[e] = {density[e] * slope, density[e] * (slope * v[e] - (above + below) / 2)};
        },
        cost);
    terms.ohmic.add(ohmic_);
    terms.conductance_changed = true;
  }

  /// A pulse can begin unforeseen, and carry v too far in one step. The pores of such a step are
  /// wrong by orders of magnitude, and stay for seconds. A large correction therefore stops the
  /// run.
  void end_stage(const Stage& stage, const Terms& /*terms*/) override {
    if (!stage.ends_step) return;
    const PoreSite* sites = sites_.data();
    const double h = step_length_, *v = tissue_.elements.v().data(), *predicted = predicted_.data(),
                 *before = tissue_.elements.v_at_step_start().data();
    double* density = density_.data();
    const double faults = sum_each(
        "mechanisms/pores/correct", count(sites_),
        KOKKOS_LAMBDA(int n) {
          const int e = sites[n].element;
          density[e] = density_after(sites[n], density[e], before[e], v[e], h);
          return is_resolved(sites[n], density[e], predicted[e]) ? 0 : 1;
        },
        cost);
    if (tissue_.mesh.comm().any(faults > 0)) throw_first(tissue_.mesh.comm(), complaint(stage.end));
  }

  ArrayRow values(const Field& /*field*/) const override { return {density_}; }

 private:
  /// The work for one site, as `for_each` counts it. Most of it is exponentials.
  static constexpr int cost = 100;

  std::string complaint(double t) const {
    const std::vector<double> density = to_host(density_), predicted = to_host(predicted_);
    for (const PoreSite& site : to_host(sites_))
      if (!is_resolved(site, density[site.element], predicted[site.element]))
        return step_origin_.describe(fmt::format(
            "pores form faster than a step of {:g} ms can follow, at {}; shorten the step until v "
            "rises by under 500 mV in the first step of a pulse",
            step_length_, tissue_.describe_place(t, site.element)));
    return {};
  }

  const Tissue& tissue_;
  const Origin& step_origin_;
  Array<PoreSite> sites_;
  /// By element, per cm², and NaN where there are no pores: N now, and as foreseen for a step's
  /// end.
  Array<double> density_, predicted_;
  Array<Ohmic> ohmic_;
  double step_length_ = 0;
};

}  // namespace

MechanismPlan plan_pores(const std::vector<InterfaceLayer>& layers, const TimeSpec& time,
                         const Mesh& mesh) {
  std::map<int, PoreSite> by_element;
  bool is_used = false;
  for (const InterfaceLayer& layer : layers) {
    if (!layer.pores) continue;
    is_used = is_used || layer.pores->is_enabled;
    for (const int n : select(layer.selection, Surface::membrane, mesh)) {
      PoreSite& site = by_element.try_emplace(n, PoreSite{n}).first->second;
      for (const auto& [name, formula] : layer.pores->constants)
        site.*pore_constants.at(name) = evaluate_on(formula, mesh, mesh.elements[n], time.start);
      if (!layer.pores->is_enabled) by_element.erase(n);
    }
  }
  if (!is_used) return {};
  const auto sites = std::make_shared<std::vector<PoreSite>>();
  for (const auto& entry : by_element) sites->push_back(entry.second);

  MechanismPlan plan{[sites, &time](const Tissue& tissue) {
    return std::make_shared<Pores>(*sites, time.step_origin, tissue);
  }};
  plan.extrapolates = true;
  Field& density = plan.fields.emplace_back(Field{"pores", "1/cm^2", Surface::membrane, true});
  density.covers = [sites](int element) {
    return std::any_of(sites->begin(), sites->end(),
                       [&](const PoreSite& site) { return site.element == element; });
  };
  return plan;
}

}  // namespace voxemi
