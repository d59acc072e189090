#include "ions/bulk_sources.hpp"

#include "platform/loops.hpp"

namespace voxemi {

BulkSources::BulkSources(const IonSpec& ions, const Mesh& mesh) {
  std::vector<Site> sites;
  for (int ion = 0; ion < count(ions.species); ++ion) {
    const Species& species = ions.species[ion];
    if (!species.source) continue;
    if (sources_.empty())
      mesh.unknowns.for_each_owned([&](int unknown) {
        if (mesh.region[unknown] < 0) return;
        const Vec3 at = mesh.center(unknown);
        sites.push_back({unknown,
                         static_cast<float>(mesh.volume(unknown)),
                         {at[0], at[1], at[2], mesh.cell_number(unknown)}});
      });
    sources_.push_back({ion, faraday * species.valence,
                        to_device("ions/sources/formula", species.source->program()),
                        zeros<double>("ions/sources/inflows", sites.size())});
  }
  sites_ = to_device("ions/sources/sites", sites);
}

std::vector<double> BulkSources::add_currents(double t, const Array<double>& source) const {
  const Site* sites = sites_.data();
  double* out = source.data();
  std::vector<double> sums(2);
  for (const Source& one : sources_) {
    const Instruction* program = one.program.data();
    const int length = count(one.program);
    const double charge = one.charge;
    double* inflows = one.inflows.data();
    sums[0] += sum_each(
        "ions/sources/evaluate", count(sites_),
        KOKKOS_LAMBDA(int n) {
          const double* x = sites[n].inputs;
          inflows[n] =
              sites[n].volume * evaluate(program, length, {{x[0], x[1], x[2], t, x[3], 0}});
          out[sites[n].unknown] += charge * inflows[n];
          return charge * inflows[n];
        },
        4 * length);
    sums[1] += sum_over(
        "ions/sources/gross", count(sites_), KOKKOS_LAMBDA(int n) {
          return std::fabs(charge) * (std::fabs(inflows[n]) + 1e-9 * sites[n].volume);
        });
  }
  return sums;
}

double BulkSources::add_inflow(int ion, double factor, const Array<float>& inflow) const {
  const Site* sites = sites_.data();
  float* out = inflow.data();
  for (const Source& one : sources_) {
    if (one.ion != ion) continue;
    const double* inflows = one.inflows.data();
    return sum_each(
        "ions/sources/inflow", count(sites_), KOKKOS_LAMBDA(int n) {
          out[sites[n].unknown] = static_cast<float>(out[sites[n].unknown] + factor * inflows[n]);
          return factor * inflows[n];
        });
  }
  return 0;
}

}  // namespace voxemi
