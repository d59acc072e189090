#include "simulation/probes.hpp"

#include "platform/loops.hpp"

namespace voxemi {

Probes::Probes(const Problem& problem) : problem_(problem), beats_(problem.probe_sites.size()) {
  std::vector<int> start{0};
  std::vector<Term> terms;
  for (int n = 0; n < count(problem.probe_sites); ++n) {
    for (const auto& [index, weight] : problem.probe_sites[n])
      terms.push_back({problem.c.probes[n].reads, index, weight});
    start.push_back(count(terms));
  }
  start_ = to_device("simulation/probes/start", start);
  terms_ = to_device("simulation/probes/terms", terms);
  values_ = zeros<double>("simulation/probes/values", problem.probe_sites.size());
}

std::vector<double> Probes::sample(const Stepper& stepper) {
  const double *u = stepper.potential().data(), *v = stepper.interfaces().v().data(),
               *current = stepper.interfaces().current().data();
  const int* start = start_.data();
  const Term* terms = terms_.data();
  double* out = values_.data();
  for_each(
      "simulation/probes/sample", count(values_), KOKKOS_LAMBDA(int probe) {
        double sum = 0;
        for (int n = start[probe]; n < start[probe + 1]; ++n) {
          const Term term = terms[n];
          const double* field = term.reads == Probe::Reads::u         ? u
                                : term.reads == Probe::Reads::current ? current
                                                                      : v;
          sum += term.weight * field[term.index];
        }
        out[probe] = sum;
      });
  std::vector<double> values = problem_.comm().sum(to_host(values_));

  const double t = stepper.time();
  for (int n = 0; n < count(values); ++n) {
    if (time_) {
      beats_[n].extend(t, t - *time_, values[n], problem_.c.output.activation_threshold);
    } else {
      const ProbeSite& site = problem_.probe_sites[n];
      const bool on_membrane = problem_.c.probes[n].reads == Probe::Reads::v && !site.empty();
      beats_[n] = Beat::starting_at(
          values[n],
          problem_.comm().sum(on_membrane ? problem_.materials.of(site[0].first).rest : 0));
    }
  }
  time_ = t;
  return values;
}

std::vector<ProbeSummary> Probes::summary() const {
  std::vector<ProbeSummary> all;
  for (int n = 0; n < count(beats_); ++n) {
    const Probe& probe = problem_.c.probes[n];
    const Beat& beat = beats_[n];
    const bool fires = probe.reads == Probe::Reads::v;
    all.push_back({probe.name, fires ? beat.activation : NAN, beat.peak, fires ? beat.apd90 : NAN,
                   beat.last});
  }
  return all;
}

std::vector<double> Probes::state() const {
  std::vector<double> state;
  for (const Beat& b : beats_)
    state.insert(state.end(), {b.baseline, b.last, b.peak, b.activation, b.apd90});
  return state;
}

void Probes::resume_at(double time, const std::vector<double>& state) {
  time_ = time;
  for (int n = 0; n < count(beats_); ++n) {
    const double* b = &state[5 * n];
    beats_[n] = {b[0], b[1], b[2], b[3], b[4]};
  }
}

}  // namespace voxemi
