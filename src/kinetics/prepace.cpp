#include "kinetics/prepace.hpp"

#include <fstream>
#include <map>

#include "kinetics/host_batch.hpp"
#include "kinetics/model_file.hpp"
#include "platform/cache.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// In mV/ms, for a protocol with no amplitude.
constexpr double usual_stimulus = 40;
/// In ms. A patch at rest would take far longer substeps, and could step over a slow event.
constexpr double longest_patch_substep = 4;

/// Patches that are paced, with a row of `settings` each.
class Pacing {
 public:
  Pacing(const kernel::Model& model, const Columns& settings, int patches, const Prepace& protocol,
         const Case& c)
      : model_(model),
        protocol_(protocol),
        c_(c),
        batch_(model, own_start(model, settings, patches),
               prepare_constants(model, settings, patches), patches, c.solver.membrane_tolerance),
        stimuli_(patches, usual_stimulus),
        fired_(patches),
        failed_at_(patches, NAN) {
    for (int n = 0; protocol.amplitude && n < patches; ++n)
      stimuli_[n] = *protocol.amplitude / settings[n].back();
    for_each_on_host(batch_.layout().blocks, [&](int block) { pace(block); });
  }

  /// For each patch its unknowns, and then whether it fired in the last beat. `fail` gets a patch
  /// that blew up, with the time since the pacing began.
  std::vector<double> results(const std::function<void(int, double, kernel::Failure)>& fail) {
    std::vector<double> all;
    for (int patch = 0; patch < count(fired_); ++patch) {
      if (!std::isnan(failed_at_[patch]))
        fail(patch, failed_at_[patch],
             kernel::Failure::decode(batch_.rate(patch, kernel::Batch::substep)));
      for (int n = 0; n < model_.unknown_count(); ++n) all.push_back(batch_.unknown(patch, n));
      all.push_back(fired_[patch]);
    }
    return all;
  }

 private:
  void pace(int block) {
    for (std::int64_t beat = 0; beat < protocol_.beats; ++beat) {
      const double start = static_cast<double>(beat) * protocol_.period;
      const bool is_last = beat + 1 == protocol_.beats;
      run(block, start, protocol_.duration, true, is_last);
      run(block, start + protocol_.duration, protocol_.period - protocol_.duration, false, is_last);
    }
  }

  /// The last beat goes in short steps, so that even a neuron's spike is seen.
  void run(int block, double start, double length, bool is_stimulated, bool is_watched) {
    const int first = block * kernel::Batch::lanes, end = first + batch_.layout().used(block);
    for (int n = first; n < end; ++n)
      batch_.rate(n, kernel::Batch::stimulus) = is_stimulated ? static_cast<float>(stimuli_[n]) : 0;
    const int steps = static_cast<int>(std::ceil(length / (is_watched ? 0.25 : 50)));
    // A model that reads the time sees the pacing end at the case's start.
    const double origin = c_.time.start - static_cast<double>(protocol_.beats) * protocol_.period;
    for (int step = 0; step < steps; ++step) {
      batch_.advance(block, origin + start + length * step / steps, length / steps,
                     model_.uses_time ? c_.time.step : longest_patch_substep);
      for (int n = first; n < end; ++n) {
        const double v = batch_.unknown(n, 0);
        if (is_watched && v >= c_.output.activation_threshold) fired_[n] = 1;
        if (std::isnan(v) && std::isnan(failed_at_[n]))
          failed_at_[n] = start + length * (step + 1) / steps;
      }
    }
  }

  const kernel::Model& model_;
  const Prepace& protocol_;
  const Case& c_;
  HostBatch batch_;
  std::vector<double> stimuli_, fired_, failed_at_;
};

/// Reads a cache entry: a line with the fingerprint of the numbers, and then their bytes. Empty if
/// the entry is missing or damaged.
std::vector<double> cached_numbers(const std::string& name) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(cache_folder() / name, error)) return {};
  std::ifstream file(cache_folder() / name, std::ios::binary);
  std::string fingerprint;
  std::getline(file, fingerprint);
  std::vector<double> values;
  for (double value = 0; file.read(reinterpret_cast<char*>(&value), sizeof value);)
    values.push_back(value);
  if (Fingerprint().add_numbers(values).text() != fingerprint) values.clear();
  return values;
}

/// Writes the entry that `cached_numbers` reads. Does nothing where the cache cannot be written.
void keep_numbers(const std::string& name, const std::vector<double>& values) {
  try {
    const TemporaryFolder work;
    std::string bytes = Fingerprint().add_numbers(values).text() + "\n";
    work.write(name, bytes.append(reinterpret_cast<const char*>(values.data()),
                                  values.size() * sizeof(double)));
    std::error_code ignored;
    std::filesystem::rename(work / name, cache_folder() / name, ignored);
  } catch (const FileError&) {
    // The next run computes them again.
  }
}

std::string cache_name(const kernel::Model& model, const Columns& settings, const Prepace& protocol,
                       const Case& c) {
  Fingerprint key = toolchain_fingerprint();
  key.add(fmt::format("{} {} {} {} {} {} {} {}", model.identity, protocol.period, protocol.beats,
                      protocol.duration, protocol.amplitude.value_or(NAN),
                      c.solver.membrane_tolerance, c.output.activation_threshold,
                      fmt::join(settings.varying, ",")));
  if (model.uses_time) key.add(fmt::format(" {} {}", c.time.start, c.time.step));
  return key.add_numbers(settings.common).add_numbers(settings.entries).text() + ".paced";
}

}  // namespace

Columns prepace(const Kinetics& kinetics, const Columns& settings, const Prepace& protocol,
                const Mesh& mesh, const Case& c, std::vector<std::string>& notes) {
  const kernel::Model& model = kinetics.model;
  const int size = count(kinetics.elements), width = model.unknown_count() + 1;
  std::map<std::vector<double>, int> known;
  std::vector<int> patch_of(size), first_with;
  for (int n = 0; n < size; ++n) {
    const double* row = settings.varying_at(n);
    const auto [entry, is_new] =
        known.try_emplace({row, row + settings.varying.size()}, count(first_with));
    if (is_new) first_with.push_back(n);
    patch_of[n] = entry->second;
  }
  const int patches = count(first_with);
  const Columns distinct(patches, count(settings.common), true, [&](int patch, double* out) {
    std::copy_n(settings[first_with[patch]].begin(), settings.common.size(), out);
  });

  const std::string name = cache_name(model, distinct, protocol, c);
  std::vector<double> results = cached_numbers(name);
  if (results.size() != std::size_t{1} * patches * width) {
    results = Pacing(model, distinct, patches, protocol, c)
                  .results([&](int patch, double time, kernel::Failure failure) {
                    const Element& element = mesh.elements[kinetics.elements[first_with[patch]]];
                    throw NumericalError(protocol.origin.describe(describe_failure(
                        kinetics.name, model, failure,
                        fmt::format(
                            "{:g} ms into the pre-pacing, with the parameters of cell {} at {}",
                            time, mesh.cell_number(element.a), c.describe_point(element.center)))));
                  });
    keep_numbers(name, results);
  }

  const auto result_of = [&](int patch) { return results.data() + std::size_t{1} * patch * width; };
  int silent = 0;
  for (int patch = 0; patch < patches; ++patch) silent += result_of(patch)[width - 1] == 0 ? 1 : 0;
  if (mesh.comm().any(silent > 0) && protocol.amplitude != 0)
    notes.push_back(protocol.origin.describe(fmt::format(
        "{} stayed below {:g} mV in the last beat of its pre-pacing{}; check `amplitude`, "
        "`duration` and `period`",
        kinetics.name, c.output.activation_threshold,
        mesh.comm().any(silent < patches) ? ", with some of its parameters" : "")));
  return {size, model.unknown_count(), patches > 1,
          [&](int n, double* out) { std::copy_n(result_of(patch_of[n]), width - 1, out); }};
}

}  // namespace voxemi
