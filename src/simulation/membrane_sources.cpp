#include "simulation/membrane_sources.hpp"

#include "platform/loops.hpp"

namespace voxemi {
namespace {

void add_to(const Array<int>& elements, double amplitude, const Array<double>& stimulus) {
  for_each(
      "simulation/stimulus", count(elements),
      KOKKOS_LAMBDA(int n) { stimulus(elements(n)) += amplitude; });
}

}  // namespace

MembraneSources::MembraneSources(const Problem& problem)
    : problem_(problem),
      active_(problem.mesh, problem.materials, problem.c.time),
      is_on_(problem.stimulated.size()),
      stimulus_(zeros<double>("simulation/stimulus", problem.mesh.elements.size())),
      mean_(zeros<double>("simulation/mean source", stimulus_.size())),
      last_mean_(zeros<double>("simulation/last mean source", stimulus_.size())) {
  for (const std::vector<int>& elements : problem.stimulated)
    stimulated_.push_back(to_device("simulation/stimulated", elements));
}

void MembraneSources::set_stimuli(double time) {
  std::vector<bool> is_on;
  for (const Stimulus& stimulus : problem_.c.stimuli) is_on.push_back(stimulus.is_on(time));
  if (is_on == is_on_) return;
  is_on_ = is_on;
  Kokkos::deep_copy(stimulus_, 0.0);
  for (int n = 0; n < count(is_on); ++n)
    if (is_on[n]) add_to(stimulated_[n], problem_.c.stimuli[n].amplitude, stimulus_);
}

void MembraneSources::advance(double time, double length, double last_length,
                              const Interfaces& interfaces) {
  set_stimuli(time + length / 2);
  std::swap(mean_, last_mean_);
  Kokkos::deep_copy(mean_, stimulus_);
  active_.advance({time, length, last_length, interfaces, stimulus_, last_mean_}, mean_);
}

void MembraneSources::apply(double lead, const Array<double>& applied) const {
  const double *mean = mean_.data(), *last = last_mean_.data();
  double* out = applied.data();
  for_each_simd(
      "simulation/apply sources", count(mean_),
      KOKKOS_LAMBDA(int n) { out[n] = mean[n] + lead * (mean[n] - last[n]); });
}

std::vector<ElementState> MembraneSources::state() const {
  std::vector<ElementState> states = active_.state();
  states.push_back(state_of("mean source", mean_));
  return states;
}

std::optional<int> MembraneSources::find_blow_up() const {
  const std::vector<double> mean = to_host(mean_);
  for (int n = 0; n < count(mean); ++n)
    if (!std::isfinite(mean[n]) && problem_.mesh.elements[n].owned) return n;
  return std::nullopt;
}

}  // namespace voxemi
