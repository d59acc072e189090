#include "ions/boundary_fluxes.hpp"

namespace voxemi {
namespace {

/// The link from an unknown to a reservoir.
struct ToReservoir {
  IonTable ions;
  int unknown;
  const double* held;

  KOKKOS_FORCEINLINE_FUNCTION double above(int k) const {
    return held[k] - ions[k].concentration[unknown];
  }
  /// A species' mean concentration along the link.
  KOKKOS_FORCEINLINE_FUNCTION double operator()(int k) const { return held[k] - above(k) / 2; }
  /// The current that diffusion carries along a link whose conductance is 1.
  KOKKOS_FORCEINLINE_FUNCTION double diffusion_current() const {
    double sum = 0;
    for (int k = 0; k < ions.size; ++k) sum += ions[k].valence * ions[k].diffusivity * above(k);
    return faraday * sum;
  }
};

struct AtUnknown {
  const Ion* ions;
  int unknown;
  KOKKOS_FORCEINLINE_FUNCTION double operator()(int k) const {
    return ions[k].concentration[unknown];
  }
};

}  // namespace

BoundaryFluxes::BoundaryFluxes(const IonSpec& ions, const IonPlan& plan, const IonTable& table)
    : table_(table) {
  std::vector<Site> sites;
  std::vector<int> unknowns;
  std::vector<double> reservoirs;
  for (const IonTerminal& terminal : plan.terminals) {
    sites.push_back(
        {terminal.unknown, terminal.ion, terminal.holds_potential, terminal.conductance});
    unknowns.push_back(terminal.unknown);
    for (const Species& species : ions.species)
      reservoirs.push_back(terminal.ion < 0 ? species.initial(terminal.point, 0) : 0);
  }
  sites_ = to_device("ions/boundary/sites", sites);
  reservoirs_ = to_device("ions/boundary/reservoirs", reservoirs);
  inflows_ = zeros<double>("ions/boundary/inflows", reservoirs.size());
  currents_ = zeros<double>("ions/boundary/currents", sites.size());
  scatter_ = Scatter("ions/boundary/scatter", unknowns);
}

void BoundaryFluxes::add_currents(const Array<double>& driven,
                                  const Array<float>& operator_conductivity, const Array<double>& u,
                                  const Array<double>& source) const {
  const IonTable ions = table_;
  const Site* sites = sites_.data();
  const double *drive = driven.data(), *reservoirs = reservoirs_.data(), *potential = u.data();
  const float* set = operator_conductivity.data();
  double* currents = currents_.data();
  for_each(
      "ions/boundary/currents", count(sites_), KOKKOS_LAMBDA(int n) {
        const Site site = sites[n];
        currents[n] = drive[n];
        if (!site.holds_potential) return;
        const ToReservoir link{ions, site.unknown, reservoirs + std::int64_t{n} * ions.size};
        const double sigma = ions.conductivity(
            site.ion < 0 ? ions.mobility(link) : ions.mobility(AtUnknown{ions.ions, site.unknown}));
        // The operator has the set conductivity. What the true one adds is taken at the last
        // potential, which is stable while it is the smaller part.
        const double known = set[site.unknown],
                     excess = sigma < 1.5 * known ? sigma - known : known / 2;
        currents[n] = known * drive[n] +
                      excess * (drive[n] - site.conductance * potential[site.unknown]) +
                      (site.ion < 0 ? site.conductance * link.diffusion_current() : 0);
      });
  scatter_.add(
      "ions/boundary/source", KOKKOS_LAMBDA(int n) { return currents[n]; }, source);
}

void BoundaryFluxes::find_flows(const Array<float>& operator_conductivity,
                                const Array<double>& u) const {
  const IonTable ions = table_;
  const Site* sites = sites_.data();
  const double *currents = currents_.data(), *reservoirs = reservoirs_.data(),
               *potential = u.data();
  const float* set = operator_conductivity.data();
  double* inflows = inflows_.data();
  for_each(
      "ions/boundary/flows", count(sites_), KOKKOS_LAMBDA(int n) {
        const Site site = sites[n];
        const double current =
            currents[n] - (site.holds_potential
                               ? site.conductance * set[site.unknown] * potential[site.unknown]
                               : 0);
        double* out = inflows + std::int64_t{n} * ions.size;
        if (site.ion >= 0) {
          out[site.ion] = current * ions[site.ion].per_current;
          return;
        }
        const ToReservoir link{ions, site.unknown, reservoirs + std::int64_t{n} * ions.size};
        const double mobility = ions.mobility(link),
                     drift = current - site.conductance * link.diffusion_current();
        for (int k = 0; k < ions.size; ++k)
          out[k] = site.conductance * ions[k].diffusivity * link.above(k) +
                   drift / mobility * ions[k].drifting(link(k));
      });
}

double BoundaryFluxes::add_inflow(int ion, double factor, const Array<float>& inflow) const {
  const double* flows = inflows_.data() + ion;
  const std::int64_t species = table_.size;
  return scatter_.add(
      "ions/boundary/inflow", KOKKOS_LAMBDA(int n) { return flows[n * species]; }, factor, inflow);
}

}  // namespace voxemi
