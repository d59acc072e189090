#include "run/migrations.hpp"

#include "case/document.hpp"
#include "observe/beat.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// The state of a BeatFinder that has seen no more than this first beat.
BeatFinder finder_after(const FirstBeat& first) {
  const bool has_begun = !std::isnan(first.activation), has_ended = !std::isnan(first.apd90);
  return {has_begun ? 1 : 0,
          has_begun && !has_ended ? first.last : std::fmin(first.last, first.baseline),
          first.baseline};
}

void supply_probe_beats(CheckpointReader& checkpoint, const std::vector<PlacedProbe>& probes) {
  const std::vector<double> firsts = checkpoint.numbers("probes", 5 * probes.size());
  std::vector<double> finders, beats;
  for (int n = 0; n < count(probes); ++n) {
    const double* b = &firsts[5 * n];
    const FirstBeat first{b[0], b[1], b[2], b[3], b[4]};
    const BeatFinder finder = probes[n].reads_v() ? finder_after(first) : BeatFinder{};
    finders.insert(finders.end(), {1.0 * finder.count, finder.trough, finder.baseline});
    if (finder.count > 0) beats.insert(beats.end(), {first.activation, first.peak, first.apd90});
  }
  checkpoint.supplied["probe_finders"] = finders;
  checkpoint.supplied["probe_beats"] = beats;
}

}  // namespace

std::string keep_earlier_capacitance(const std::string& text, const std::string& file, Case& now) {
  const std::string key = "membrane.capacitance";
  const ReadValues earlier = parse_earlier_case(text, file, now).values;
  if (now.values.count(key) > 0 || earlier.count(key) == 0 || earlier.at(key).text != "1")
    return {};
  now.values[key] = {"1", {now.file, 0, key}};
  now.membrane.front().capacitance = Formula(1);
  now.resolved = format_document(parse_document(now.resolved, now.file, {key + "=1.0"}));
  return ", with the capacitance of 1 µF/cm² that the earlier run had";
}

std::vector<std::string> supply_beats(CheckpointReader& checkpoint, const Problem& problem,
                                      const MeshLayout& layout) {
  if (checkpoint.has("beats")) return {};
  supply_probe_beats(checkpoint, problem.probes);
  const auto read = [&](const char* name) { return checkpoint.by_element(name, layout); };
  const auto supply = [&](const std::string& name) -> std::vector<double>& {
    return checkpoint.supplied["membrane/" + name];
  };
  const std::vector<double> v = read("v"), upstroke = read("last upstroke"),
                            &peak = supply("peak of beat 1") = read("peak"),
                            &activation = supply("activation of beat 1") = read("activation"),
                            &apd90 = supply("apd90 of beat 1") = read("apd90");
  bool had_one = false, had_more = false;
  for (int n = 0; n < problem.mesh.membranes; ++n) {
    const BeatFinder finder =
        finder_after({problem.materials.of(n).rest, v[n], peak[n], activation[n], apd90[n]});
    supply("beats").push_back(finder.count);
    supply("trough").push_back(finder.trough);
    supply("baseline").push_back(finder.baseline);
    had_one = had_one || finder.count > 0;
    had_more = had_more || upstroke[n] > activation[n] + apd90[n];
  }
  for (const char* name : {"beats", "trough", "baseline"}) supply(name).resize(v.size());
  checkpoint.supplied["beats"] = {problem.comm().any(had_one) ? 1.0 : 0.0};
  if (!problem.comm().any(had_more)) return {};
  return {
      fmt::format("{} records only the first beat, so the beats between that and t = {:g} are "
                  "not counted; probes.csv has their traces",
                  checkpoint.path().string(), checkpoint.numbers("time", 1)[0])};
}

}  // namespace voxemi
