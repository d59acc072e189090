#include "observe/probes.hpp"

#include "platform/loops.hpp"

namespace voxemi {
namespace {

struct BeatList {
  Beat* beats;
  KOKKOS_INLINE_FUNCTION Beat& operator()(int n) const { return beats[n]; }
};

}  // namespace

Probes::Probes(const Problem& problem, const Stepper& stepper)
    : problem_(problem), traces_(problem.probes.size()) {
  std::vector<int> start{0};
  std::vector<Term> terms;
  for (const auto& [name, field, site, point] : problem.probes) {
    const auto sampler = site.empty() || field.source < 0
                             ? nullptr
                             : stepper.source_of(field).sampler(field, site[0].first);
    if (sampler) {
      samplers_.emplace_back(count(start) - 1, sampler);
    } else {
      for (const auto& [entry, weight] : site)
        terms.push_back({stepper.values(field).data() + entry, weight});
    }
    start.push_back(count(terms));
  }
  start_ = to_device("observe/probes/start", start);
  terms_ = to_device("observe/probes/terms", terms);
  values_ = zeros<double>("observe/probes/values", problem.probes.size());
}

std::vector<double> Probes::sample(double t) {
  const int* start = start_.data();
  const Term* terms = terms_.data();
  double* out = values_.data();
  for_each(
      "observe/probes/sample", count(values_), KOKKOS_LAMBDA(int probe) {
        double sum = 0;
        for (int n = start[probe]; n < start[probe + 1]; ++n)
          sum += terms[n].weight * *terms[n].value;
        out[probe] = sum;
      });
  for (const auto& [probe, sampler] : samplers_) sampler(out + probe);
  std::vector<double> values = problem_.comm().sum(to_host(values_));

  const double threshold = problem_.c.output.activation_threshold;
  for (int n = 0; n < count(values); ++n) {
    Trace& trace = traces_[n];
    const bool fires = problem_.probes[n].reads_v();
    if (!time_) {
      const ProbeSite& site = problem_.probes[n].site;
      const double rest = fires && !site.empty() ? problem_.materials.of(site[0].first).rest : 0;
      trace.first = FirstBeat::starting_at(values[n], problem_.comm().sum(rest));
      trace.finder.trough = values[n];
      continue;
    }
    if (fires)
      trace.finder.extend(t, t - *time_, trace.first.last, values[n], threshold,
                          BeatList{trace.beats.data()});
    trace.beats.resize(trace.finder.count + 1);
    trace.first.extend(t, t - *time_, values[n], threshold);
  }
  time_ = t;
  return values;
}

std::vector<ProbeSummary> Probes::summary() const {
  std::vector<ProbeSummary> all;
  for (int n = 0; n < count(traces_); ++n) {
    const PlacedProbe& probe = problem_.probes[n];
    const auto& [first, finder, beats] = traces_[n];
    const bool fires = probe.reads_v();
    all.push_back({probe.name,
                   fires ? first.activation : NAN,
                   first.peak,
                   fires ? first.apd90 : NAN,
                   first.last,
                   {beats.begin(), beats.begin() + finder.count}});
  }
  return all;
}

void Probes::save(CheckpointWriter& checkpoint) const {
  std::vector<double> firsts, finders, all_beats;
  for (const auto& [first, finder, beats] : traces_) {
    firsts.insert(firsts.end(),
                  {first.baseline, first.last, first.peak, first.activation, first.apd90});
    finders.insert(finders.end(), {1.0 * finder.count, finder.trough, finder.baseline});
    for (int n = 0; n < finder.count; ++n)
      all_beats.insert(all_beats.end(), {beats[n].activation, beats[n].peak, beats[n].apd90});
  }
  checkpoint.numbers("probes", firsts);
  checkpoint.numbers("probe_finders", finders);
  checkpoint.numbers("probe_beats", all_beats);
}

void Probes::restore(const CheckpointReader& checkpoint, double time) {
  time_ = time;
  const std::vector<double> firsts = checkpoint.numbers("probes", 5 * traces_.size());
  const std::vector<double> finders = checkpoint.numbers("probe_finders", 3 * traces_.size());
  std::size_t total = 0;
  for (int n = 0; n < count(traces_); ++n) {
    const double* first = &firsts[5 * n];
    traces_[n].first = {first[0], first[1], first[2], first[3], first[4]};
    traces_[n].finder = {static_cast<int>(finders[3 * n]), finders[3 * n + 1], finders[3 * n + 2]};
    total += traces_[n].finder.count;
  }
  const std::vector<double> beats = checkpoint.numbers("probe_beats", 3 * total);
  const double* b = beats.data();
  for (Trace& trace : traces_) {
    trace.beats.resize(trace.finder.count + 1);
    for (int n = 0; n < trace.finder.count; ++n, b += 3) trace.beats[n] = {b[0], b[1], b[2]};
  }
}

}  // namespace voxemi
