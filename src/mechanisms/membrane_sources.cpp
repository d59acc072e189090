#include "mechanisms/membrane_sources.hpp"

#include "platform/loops.hpp"

namespace voxemi {
namespace {

MembraneSources::Means make_means(std::size_t size) {
  return {zeros<double>("stepping/mean source", size),
          zeros<double>("stepping/last mean source", size)};
}

void begin_means(const Array<double>& stimulus, MembraneSources::Means& means) {
  std::swap(means.now, means.last);
  if (stimulus.size() > 0) copy_array(means.now, stimulus);
}

void extrapolate_means(const MembraneSources::Means& means, double lead, const Array<double>& to) {
  const double *mean = means.now.data(), *last = means.last.data();
  double* out = to.data();
  for_each_simd(
      "stepping/apply sources", count(to),
      KOKKOS_LAMBDA(int n) { out[n] = mean[n] + lead * (mean[n] - last[n]); });
}

}  // namespace

MembraneSources::MembraneSources(const Problem& problem)
    : problem_(problem),
      active_(problem.mesh, problem.materials, problem.c),
      stimuli_(problem),
      all_(make_means(problem.mesh.elements.size())),
      by_ion_(make_means(stimuli_.currents_by_ion().size())),
      applied_by_ion_(zeros<double>("stepping/applied by ion", by_ion_.now.size())) {}

void MembraneSources::advance(double time, double length, double last_length,
                              const PassiveElements& interfaces, IonsOnMembranes ions) {
  const Array<double>& stimulus = stimuli_.currents_at(time + length / 2);
  begin_means(stimulus, all_);
  begin_means(stimuli_.currents_by_ion(), by_ion_);
  ions.inward = by_ion_.now.data();
  active_.advance({time, length, last_length, interfaces, stimulus, all_.last, ions}, all_.now);
}

void MembraneSources::apply(double lead, const Array<double>& applied) const {
  extrapolate_means(all_, lead, applied);
  extrapolate_means(by_ion_, lead, applied_by_ion_);
}

std::vector<StateVariable> MembraneSources::state() const {
  std::vector<StateVariable> states = active_.state();
  states.push_back(state_of("mean source", all_.now));
  const std::optional<IonSpec>& ions = problem_.c.ions;
  for (int ion = 0; ions && ion < count(ions->species); ++ion)
    states.push_back(
        state_of("mean source of " + ions->species[ion].name, by_ion_.now, ion, all_.now.size()));
  return states;
}

}  // namespace voxemi
