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

/// The stimulus of a protocol that gives no amplitude, in mV/ms, which is µA/µF.
constexpr double usual_stimulus = 40;
/// The longest substep, in ms. A membrane at rest would take far longer ones, and could step over a
/// slow event.
constexpr double longest_pacing_substep = 4;
/// The time between looks at v, in ms. In the last beat it is short enough that even a neuron's
/// spike is seen.
constexpr double usual_step = 50, last_beat_step = 0.25;

/// Paces `size` isolated membranes, one for each row of `settings`. Returns for each its unknowns,
/// and then 1 if it fired in the last beat. `locate` names one that blew up.
std::vector<double> pace(const Kinetics& kinetics, const Columns& settings, int size,
                         const PacingSpec& pacing, const std::function<std::string(int)>& locate) {
  const kernel::Model& model = kinetics.model;
  HostBatch batch(model, own_start(model, settings, size), prepare_constants(model, settings, size),
                  size, pacing.tolerance);
  std::vector<double> stimuli(size, usual_stimulus), fired(size), failed_at(size, NAN);
  for (int n = 0; pacing.amplitude && n < size; ++n)
    stimuli[n] = *pacing.amplitude / settings[n].back();
  // A model that reads the time sees the pacing end at the run's start.
  const double origin = pacing.run_start - static_cast<double>(pacing.beats) * pacing.period;

  const auto run = [&](int block, double start, double length, bool is_stimulated, bool is_last) {
    const int first = block * kernel::Batch::lanes, end = first + batch.layout().used(block);
    for (int n = first; n < end; ++n)
      batch.rate(n, kernel::Batch::stimulus) = is_stimulated ? static_cast<float>(stimuli[n]) : 0;
    const int steps = static_cast<int>(std::ceil(length / (is_last ? last_beat_step : usual_step)));
    for (int step = 0; step < steps; ++step) {
      batch.advance(block, origin + start + length * step / steps, length / steps,
                    model.uses_time ? pacing.run_step : longest_pacing_substep);
      for (int n = first; n < end; ++n) {
        const double v = batch.unknown(n, 0);
        if (is_last && v >= pacing.activation_threshold) fired[n] = 1;
        if (std::isnan(v) && std::isnan(failed_at[n]))
          failed_at[n] = start + length * (step + 1) / steps;
      }
    }
  };
  for_each_on_host(batch.layout().blocks, [&](int block) {
    for (std::int64_t beat = 0; beat < pacing.beats; ++beat) {
      const double start = static_cast<double>(beat) * pacing.period;
      const bool is_last = beat + 1 == pacing.beats;
      run(block, start, pacing.duration, true, is_last);
      run(block, start + pacing.duration, pacing.period - pacing.duration, false, is_last);
    }
  });

  std::vector<double> results;
  for (int slot = 0; slot < size; ++slot) {
    if (!std::isnan(failed_at[slot]))
      throw NumericalError(pacing.origin.describe(describe_failure(
          kinetics.name, model, kernel::Failure::decode(batch.rate(slot, kernel::Batch::substep)),
          fmt::format("{:g} ms into the pre-pacing, with the parameters of {}", failed_at[slot],
                      locate(slot)))));
    for (int n = 0; n < model.unknown_count(); ++n) results.push_back(batch.unknown(slot, n));
    results.push_back(fired[slot]);
  }
  return results;
}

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

std::string cache_name(const kernel::Model& model, const Columns& settings,
                       const PacingSpec& pacing) {
  Fingerprint key = toolchain_fingerprint();
  key.add(fmt::format("{} {} {} {} {} {} {} {}", model.identity, pacing.period, pacing.beats,
                      pacing.duration, pacing.amplitude.value_or(NAN), pacing.tolerance,
                      pacing.activation_threshold, fmt::join(settings.varying, ",")));
  if (model.uses_time) key.add(fmt::format(" {} {}", pacing.run_start, pacing.run_step));
  return key.add_numbers(settings.common).add_numbers(settings.entries).text() + ".paced";
}

}  // namespace

Columns prepace(const Kinetics& kinetics, const Columns& settings, const PacingSpec& pacing,
                const Communicator& comm, const std::function<std::string(int)>& locate,
                std::vector<std::string>& notes) {
  const kernel::Model& model = kinetics.model;
  const int size = count(kinetics.elements), width = model.unknown_count() + 1;
  std::map<std::vector<double>, int> known;
  std::vector<int> slot_of(size), first_with;
  for (int n = 0; n < size; ++n) {
    const double* row = settings.varying_at(n);
    const auto [entry, is_new] =
        known.try_emplace({row, row + settings.varying.size()}, count(first_with));
    if (is_new) first_with.push_back(n);
    slot_of[n] = entry->second;
  }
  const int slots = count(first_with);
  const Columns distinct = settings.select(first_with);

  const std::string name = cache_name(model, distinct, pacing);
  std::vector<double> results = cached_numbers(name);
  if (results.size() != std::size_t{1} * slots * width) {
    results =
        pace(kinetics, distinct, slots, pacing, [&](int slot) { return locate(first_with[slot]); });
    keep_numbers(name, results);
  }

  const auto result_of = [&](int slot) { return results.data() + std::size_t{1} * slot * width; };
  int silent = 0;
  for (int slot = 0; slot < slots; ++slot) silent += result_of(slot)[width - 1] == 0 ? 1 : 0;
  if (comm.any(silent > 0) && pacing.amplitude != 0)
    notes.push_back(pacing.origin.describe(fmt::format(
        "{} stayed below {:g} mV in the last beat of its pre-pacing{}; check `amplitude`, "
        "`duration` and `period`",
        kinetics.name, pacing.activation_threshold,
        comm.any(silent < slots) ? ", with some of its parameters" : "")));
  return {size, model.unknown_count(), slots > 1,
          [&](int n, double* out) { std::copy_n(result_of(slot_of[n]), width - 1, out); }};
}

}  // namespace voxemi
