#include "run/migrations.hpp"

#include "case/document.hpp"
#include "observe/beat.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// A key whose default was once another.
struct ChangedDefault {
  /// The earlier default is TOML, spelt as in `ReadValue::text`.
  const char *key, *value;
  /// Whether earlier versions lacked the key, and acted as that value does. Otherwise they wrote it
  /// into their resolved case.
  bool is_new_key;
  /// For the note on resuming.
  const char* words;
};

constexpr std::array changed_defaults{
    ChangedDefault{"membrane.capacitance", "1", false, "the capacitance of 1 µF/cm²"},
    ChangedDefault{"geometry.surface", "\"smooth\"", false, "the \"smooth\" surfaces"},
    ChangedDefault{"geometry.snap", "0", true, "the unsnapped faces (geometry.snap = 0)"}};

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

std::string keep_earlier_defaults(std::string& text, const std::string& file, Case& now) {
  const toml::table stored = parse_document(text, file, {}),
                    given = parse_document(now.given_text, now.file, now.given_settings);
  // Another kind of geometry has other keys, and is refused for its kind.
  if (stored["geometry"]["kind"] != given["geometry"]["kind"].value_or(std::string())) return {};
  const auto setting = [](const ChangedDefault& changed) {
    return fmt::format("{}={}", changed.key, changed.value);
  };
  for (const ChangedDefault& changed : changed_defaults)
    if (changed.is_new_key && now.values.count(changed.key) > 0 && !stored.at_path(changed.key))
      text = format_document(parse_document(text, file, {setting(changed)}));

  const ReadValues earlier = parse_earlier_case(text, file, now).values;
  std::vector<std::string> settings = now.given_settings, kept;
  for (const ChangedDefault& changed : changed_defaults) {
    const auto has_it = [&](const ReadValues& values) {
      return values.count(changed.key) > 0 && values.at(changed.key).text == changed.value;
    };
    if (given.at_path(changed.key) || !has_it(earlier) || has_it(now.values)) continue;
    settings.push_back(setting(changed));
    kept.emplace_back(changed.words);
  }
  if (kept.empty()) return {};
  Case again = parse_case(now.given_text, now.file, settings);
  again.notes = std::move(now.notes);
  now = std::move(again);
  return fmt::format(", with {} that the earlier run had", fmt::join(kept, " and "));
}

std::vector<std::string> supply_beats(CheckpointReader& checkpoint, const Problem& problem,
                                      const MeshLayout& layout) {
  if (checkpoint.has("beats")) return {};
  supply_probe_beats(checkpoint, problem.probes);
  const std::vector<double>& initial = problem.materials.initial;
  const auto read = [&](const std::string& name) {
    return checkpoint.by_element(name, layout, [&] {
      return name == "v" || name == "peak" ? initial : std::vector<double>(initial.size(), NAN);
    });
  };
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
