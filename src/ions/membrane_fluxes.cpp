#include "ions/membrane_fluxes.hpp"

#include <algorithm>

namespace voxemi {
namespace {

/// A floor in mM, which keeps a Nernst potential finite.
constexpr double least_concentration = 1e-12;

std::vector<char> find_buffered(const Materials& materials, int species, std::size_t elements) {
  std::vector<char> flags;
  for (const Kinetics& kinetics : materials.kinetics)
    for (const int ion : kinetics.bindings.buffered) {
      flags.resize(species * elements);
      for (const int element : kinetics.elements) flags[ion * elements + element] = 1;
    }
  return flags;
}

/// One element's entries in an array with rows.
template <class T>
struct Column {
  T* first;
  std::int64_t stride;
  KOKKOS_FORCEINLINE_FUNCTION T& operator()(int row) const { return first[row * stride]; }
};

template <class T>
struct Table {
  T* values;
  std::int64_t elements;

  Table(const Array<T>& array, int length) : values(data_or_null(array)), elements(length) {}
  KOKKOS_FORCEINLINE_FUNCTION T& operator()(int row, int n) const {
    return values[row * elements + n];
  }
  KOKKOS_FORCEINLINE_FUNCTION Column<T> from(int row, int n) const {
    return {values + row * elements + n, elements};
  }
  KOKKOS_FORCEINLINE_FUNCTION T or_zero(int row, int n) const {
    return values != nullptr ? (*this)(row, n) : T{};
  }
};

/// The mean of two unknowns' concentrations.
struct Between {
  const Ion* ions;
  int a, b;
  KOKKOS_FORCEINLINE_FUNCTION double operator()(int ion) const {
    return (ions[ion].concentration[a] + ions[ion].concentration[b]) / 2;
  }
};

}  // namespace

MembraneFluxes::MembraneFluxes(const IonSpec& ions, const Materials& materials, const IonPlan& plan,
                               const IonTable& table, const Tissue& tissue)
    : ions_(ions),
      table_(table),
      passive_(tissue.elements),
      elements_(count(tissue.mesh.elements)),
      membranes_(tissue.mesh.membranes),
      leaks_(to_device("ions/leaks", materials.leaks)),
      buffered_(to_device("ions/buffered", find_buffered(materials, table.size, elements_))) {
  const Mesh& mesh = tissue.mesh;
  std::vector<Site> sites;
  std::vector<int> sides;
  for (const Element& element : mesh.elements) {
    const std::array<float, 2>& depths = plan.depths[sites.size()];
    sites.push_back({element.a,
                     element.b,
                     element.area,
                     {depths[0], depths[1]},
                     plan.junction_links[sites.size()]});
    for (const int side : {element.a, element.b})
      sides.push_back(mesh.unknowns.owns(side) ? side : -1);
  }
  sites_ = to_device("ions/sites", sites);
  scatter_ = Scatter("ions/scatter", sides);
  const auto rows = [&](const char* label, int number) {
    return zeros<double>(label, std::size_t{1} * number * elements_);
  };
  const int species = table.size;
  surface_ = rows("ions/on surfaces", 2 * species + 1);
  surface_change_ = rows("ions/change on surfaces", 2 * species + 1);
  ahead_ = rows("ions/extrapolated on surfaces", 3 * species + 1);
  series_voltage_ = rows("ions/series_voltage", 1);
  series_resistance_ = to_device("ions/series resistance", plan.resistances);
  carried_ = rows("ions/carried", species);
  inflows_ = rows("ions/inflows", 2 * species);
  stored_ = rows("ions/stored", species);
  stored_change_ = rows("ions/change of stored", species);
  end_stage(nullptr);
}

IonsOnMembranes MembraneFluxes::look_ahead(double ahead, bool with_reversals) const {
  const IonTable ions = table_;
  const Table now(surface_, elements_), change(surface_change_, elements_), out(ahead_, elements_);
  for_each(
      "ions/look ahead", membranes_,
      KOKKOS_LAMBDA(int n) {
        const int species = ions.size;
        for (int row = 0; row < 2 * species; ++row) {
          const double value = now(row, n) + ahead * change(row, n),
                       least = now(row, n) / 2 + least_concentration;
          out(row, n) = value > least ? value : least;
        }
        for (int k = 0; with_reversals && k < species; ++k)
          out(2 * species + k, n) =
              ions[k].valence != 0
                  ? ions.psi / ions[k].valence * std::log(out(species + k, n) / out(k, n))
                  : 0;
        out(3 * species, n) = now(2 * species, n) + ahead * change(2 * species, n);
      },
      16 * ions.size);
  return {table_.size, elements_, ahead_.data()};
}

const Array<double>& MembraneFluxes::resistances(const Array<float>& conductivity) {
  const Site* sites = sites_.data();
  const float* sigma = conductivity.data();
  double* resistance = series_resistance_.data();
  for_each(
      "ions/resistances", elements_, KOKKOS_LAMBDA(int n) {
        const Site site = sites[n];
        resistance[n] = 1.0 * site.depths[0] / sigma[site.a] + 1.0 * site.depths[1] / sigma[site.b];
      });
  return series_resistance_;
}

void MembraneFluxes::add_terms(double extrapolation, const Array<float>& operator_conductivity,
                               const Array<float>& excess, Terms& terms) {
  const bool conducts = leaks_.size() > 0 || terms.ohmic_by_ion.has_terms();
  if (conducts && ohmic_.size() == 0) ohmic_ = uninitialised<Ohmic>("ions/ohmic", elements_);
  look_ahead(extrapolation, conducts);
  const int species = table_.size;
  const Site* sites = sites_.data();
  const float *set = operator_conductivity.data(), *over = excess.data();
  const double* current = passive_.current().data();
  const Table ahead(ahead_, elements_);
  const Table leaks(leaks_, elements_);
  const Table stimuli(terms.ohmic_by_ion.total(), elements_);
  double* series_voltage = series_voltage_.data();
  Ohmic* ohmic = conducts ? ohmic_.data() : nullptr;
  for_each(
      "ions/begin stage", elements_, KOKKOS_LAMBDA(int n) {
        const Site site = sites[n];
        const double less = 1.0 * site.depths[0] * over[site.a] / set[site.a] / set[site.a] +
                            1.0 * site.depths[1] * over[site.b] / set[site.b] / set[site.b];
        series_voltage[n] = ahead(3 * species, n) - less * current[n];
        if (ohmic == nullptr) return;
        Ohmic sum;
        for (int k = 0; k < species; ++k) {
          const double conductance = leaks.or_zero(k, n) + stimuli.or_zero(k, n).conductance;
          sum.conductance += conductance;
          sum.drive += conductance * ahead(2 * species + k, n);
        }
        ohmic[n] = sum;
      });
  terms.series_voltage = series_voltage_;
  if (conducts) terms.ohmic.add(ohmic_);
}

void MembraneFluxes::add_currents(const Array<float>& excess, const Array<double>& u,
                                  const Array<double>& source) const {
  if (membranes_ == elements_) return;
  const Site* sites = sites_.data();
  const float* over = excess.data();
  const double* potential = u.data();
  scatter_.add(
      "ions/junction currents",
      KOKKOS_LAMBDA(int side) {
        const Site site = sites[side / 2];
        return (1 - 2 * (side % 2)) * site.junction_link * 0.5 * (over[site.a] + over[site.b]) *
               (potential[site.a] - potential[site.b]);
      },
      source);
}

void MembraneFluxes::find_flows(const IonStage& stage, const MeanCurrent::InStage& applied,
                                const Terms& terms) {
  const IonTable ions = table_;
  const int membranes = membranes_, elements = elements_;
  const Site* sites = sites_.data();
  const double *v = passive_.v().data(), *current = passive_.current().data(),
               *potential = terms.potential.data();
  const Table ahead(ahead_, elements), carried(carried_, elements), inflows(inflows_, 2 * elements),
      stored(stored_, elements), stored_change(stored_change_, elements);
  const Table leaks(leaks_, elements);
  const Table stimuli(terms.ohmic_by_ion.total(), elements);
  const Table buffered(buffered_, elements);
  for_each(
      "ions/cross membranes", membranes,
      KOKKOS_LAMBDA(int n) {
        const int species = ions.size;
        double capacitive = current[n], into_buffers = 0;
        for (int k = 0; k < species; ++k) {
          const double conductance = leaks.or_zero(k, n) + stimuli.or_zero(k, n).conductance;
          carried(k, n) = conductance * (v[n] - ahead(2 * species + k, n)) -
                          applied(std::int64_t{k} * elements + n);
          capacitive -= carried(k, n);
          into_buffers += buffered.or_zero(k, n) != 0 ? carried(k, n) : 0;
        }
        const Column<double> inside = ahead.from(0, n), outside = ahead.from(species, n);
        const double inner = (capacitive + into_buffers) / ions.mobility(inside),
                     outer = capacitive / ions.mobility(outside);
        for (int k = 0; k < species; ++k) {
          const double own = carried(k, n) * ions[k].per_current,
                       leaves = (buffered.or_zero(k, n) != 0 ? 0 : own) +
                                inner * ions[k].drifting(inside(k)),
                       enters = own + outer * ions[k].drifting(outside(k));
          inflows(k, 2 * n) = -sites[n].area * leaves;
          inflows(k, 2 * n + 1) = sites[n].area * enters;
          const double gain =
              stage.carry * stored_change(k, n) + stage.length * sites[n].area * (leaves - enters);
          stored(k, n) += gain;
          stored_change(k, n) = stage.keep * stored_change(k, n) + gain;
        }
      },
      24 * ions.size);
  // A junction's link carries the current that the ions' own conductivity gives. The rest is here.
  for_each(
      "ions/cross junctions", elements - membranes,
      KOKKOS_LAMBDA(int gap) {
        const int n = membranes + gap;
        const Site site = sites[n];
        const Between mean{ions.ions, site.a, site.b};
        const double mobility = ions.mobility(mean),
                     rest = site.area * current[n] - site.junction_link *
                                                         ions.conductivity(mobility) *
                                                         (potential[site.a] - potential[site.b]);
        for (int k = 0; k < ions.size; ++k) {
          inflows(k, 2 * n + 1) = rest / mobility * ions[k].drifting(mean(k));
          inflows(k, 2 * n) = -inflows(k, 2 * n + 1);
        }
      },
      16 * ions.size);
}

double MembraneFluxes::add_inflow(int ion, double factor, const Array<float>& inflow) const {
  const double* flows = inflows_.data() + std::int64_t{2} * ion * elements_;
  return scatter_.add(
      "ions/inflow", KOKKOS_LAMBDA(int side) { return flows[side]; }, factor, inflow);
}

// The fluxes fix the gradients along the normal. With S = Σ z² c and G = Σ I_k / D_k,
//
//     ∂c_k/∂n = (z_k c_k G / S − I_k / (z_k D_k)) / F,
//     −∂u/∂n = I / σ + ψ G / (F S) − Σ I_k / σ.
//
// They carry the values from the unknowns to the membrane, which keeps the second order.
void MembraneFluxes::end_stage(const IonStage* stage) {
  const IonTable ions = table_;
  const Site* sites = sites_.data();
  const Table now(surface_, elements_), change(surface_change_, elements_),
      carried(carried_, elements_);
  const Table buffered(buffered_, elements_);
  const double keep = stage != nullptr ? stage->keep : 0, moves = stage != nullptr ? 1 : 0;
  for_each(
      "ions/end stage", membranes_,
      KOKKOS_LAMBDA(int n) {
        const int species = ions.size;
        const auto set = [&](int row, double value) {
          change(row, n) = keep * change(row, n) + moves * (value - now(row, n));
          now(row, n) = value;
        };
        double drop = 0;
        for (int side = 0; side < 2; ++side) {
          const int at = side == 0 ? sites[n].a : sites[n].b;
          const auto own = [&](int k) {
            return side == 0 && buffered.or_zero(k, n) != 0 ? 0 : carried(k, n);
          };
          double strength = 0, mobility = 0, total = 0, slowed = 0;
          for (int k = 0; k < species; ++k) {
            const double term = ions[k].valence * ions[k].valence * ions[k].concentration[at];
            strength += term;
            mobility += ions[k].diffusivity * term;
            total += own(k);
            slowed += own(k) * ions[k].per_diffusivity;
          }
          const double depth = sites[n].depths[side], pull = slowed / (faraday * strength);
          drop += depth * (ions.psi * pull - total / ions.conductivity(mobility));
          for (int k = 0; k < species; ++k) {
            const double c = ions[k].concentration[at],
                         slope = ions[k].valence * c * pull -
                                 own(k) * ions[k].per_current * ions[k].per_diffusivity,
                         value = c + (side == 0 ? depth : -depth) * slope;
            // A gradient that the grid does not resolve is not followed far.
            set(side * species + k, value < c / 2 ? c / 2 : value > 2 * c ? 2 * c : value);
          }
        }
        set(2 * species, drop);
      },
      40 * ions.size);
}

std::vector<StateVariable> MembraneFluxes::state() const {
  std::vector<StateVariable> states;
  const auto add = [&](const std::string& name, const Array<double>& values,
                       const Array<double>& changes, int row) {
    states.push_back(state_of(name, {values, row, elements_}));
    states.push_back(state_of("change of " + name, {changes, row, elements_}));
  };
  for (int ion = 0; ion < table_.size; ++ion) {
    const std::string& name = ions_.species[ion].name;
    add(name + " inside", surface_, surface_change_, ion);
    add(name + " outside", surface_, surface_change_, table_.size + ion);
    add(name + " stored", stored_, stored_change_, ion);
  }
  add("diffusion drop", surface_, surface_change_, 2 * table_.size);
  return states;
}

}  // namespace voxemi
