#include "kinetics/carried_currents.hpp"

#include <map>
#include <numeric>
#include <random>

#include "kinetics/host_batch.hpp"
#include "kinetics/model_names.hpp"
#include "platform/format.hpp"
#include "solver/small_system.hpp"

namespace voxemi {
namespace {

/// A variable's value in each of the sampled states.
using Series = std::vector<double>;
/// The weight of each current in a sum, by its index in `Model::variables`.
using Shares = std::map<int, double>;

double product(const Series& a, const Series& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The part of `a` that is orthogonal to `b`: a − (a·b / b·b) b.
Series orthogonal_to(Series a, const Series& b) {
  const double square = product(b, b), part = square > 0 ? product(a, b) / square : 0;
  for (int n = 0; n < count(a); ++n) a[n] -= part * b[n];
  return a;
}

/// Whether the norm of `rest` is at most 1e-9 of that of `whole`.
bool is_negligible(const Series& rest, const Series& whole) {
  return product(rest, rest) <= 1e-18 * product(whole, whole);
}

/// One element's model in random states: v from −90 to 30 mV, and every gate partly open so that no
/// current vanishes. States in which dv/dt is not finite are left out.
class SampledStates {
 public:
  SampledStates(const Kinetics& kinetics, int element, int size)
      : batch_(kinetics.model, Columns(kinetics.start[element]),
               Columns(kinetics.constants[element]), size, 1) {
    const kernel::Model& model = kinetics.model;
    std::mt19937 engine(1);
    const auto between = [&](double low, double high) {
      return low + (high - low) * static_cast<double>(engine()) / 0x1p32;
    };
    for (int slot = 0; slot < size; ++slot) {
      batch_.unknown(slot, 0) = between(-90, 30) * model.voltage_scale();
      for (int n = 1; n <= model.state_count; ++n) {
        double& y = batch_.unknown(slot, n);
        const bool is_gate = n > model.state_count - model.gate_count && std::abs(y) <= 1;
        y = is_gate ? between(0.2, 0.8) : y * between(0.7, 1) + model.floor(n) * between(0.5, 1);
      }
      if (std::isfinite(batch_.observe(slot, model.variable_count))) usable_.push_back(slot);
    }
    rate = of(model.variable_count);
  }

  Series of(int variable) const {
    Series values;
    for (const int slot : usable_) values.push_back(batch_.observe(slot, variable));
    return values;
  }
  Series sum(const Shares& shares) const {
    Series total(usable_.size());
    for (const auto& [variable, share] : shares) {
      const Series values = of(variable);
      for (int n = 0; n < count(total); ++n) total[n] += share * values[n];
    }
    return total;
  }
  /// Whether the series is proportional to dv/dt.
  bool explains_rate(const Series& series) const {
    return is_negligible(orthogonal_to(rate, series), rate);
  }

  /// dv/dt in each state.
  Series rate;

 private:
  HostBatch batch_;
  std::vector<int> usable_;
};

/// The fewest further currents that explain the rate of v, by orthogonal matching pursuit; none if
/// no choice does.
std::vector<int> find_missing(const kernel::Model& model, const SampledStates& states,
                              const Shares& listed) {
  std::vector<Series> chosen{states.sum(listed)};
  Series rest = orthogonal_to(states.rate, chosen[0]);
  std::map<int, Series> candidates;
  for (int n = 0; n < model.variable_count; ++n) {
    if (!model.variables[n].is_current || listed.count(n) > 0) continue;
    // A current that is the total would explain dv/dt alone, and tell the user nothing.
    const Series values = states.of(n);
    if (!states.explains_rate(values)) candidates[n] = orthogonal_to(values, chosen[0]);
  }
  std::vector<int> picked;
  while (!is_negligible(rest, states.rate)) {
    int best = -1;
    double most = 0;
    for (const auto& [n, series] : candidates) {
      const double gain = std::pow(product(series, rest), 2) / product(series, series);
      if (!(gain > most * (1 + 1e-9)) || is_negligible(series, states.of(n))) continue;
      best = n;
      most = gain;
    }
    if (best < 0) return {};
    const Series direction = candidates[best];
    rest = orthogonal_to(rest, direction);
    for (auto& entry : candidates) entry.second = orthogonal_to(entry.second, direction);
    picked.push_back(best);
    chosen.push_back(states.of(best));
  }
  // Later choices may have made an early one needless. Fit dv/dt to them all by least squares, and
  // drop those that contribute nothing.
  UpperRows products(chosen.size());
  Series right;
  for (int i = 0; i < count(chosen); ++i) {
    for (int j = i; j < count(chosen); ++j) products[i].push_back(product(chosen[i], chosen[j]));
    right.push_back(product(chosen[i], states.rate));
  }
  const Series weights = solve_small(products, right, 1e-14);
  std::vector<int> needed;
  for (int n = 1; n < count(chosen); ++n)
    if (weights[n] * weights[n] * products[n][0] > 1e-14 * product(states.rate, states.rate))
      needed.push_back(picked[n - 1]);
  return needed;
}

[[noreturn]] void refuse_currents(const Kinetics& kinetics, int element, const Shares& listed,
                                  const Origin& origin) {
  const kernel::Model& model = kinetics.model;
  const std::vector<std::string> names = variable_names(model, Among::all);
  const SampledStates states(kinetics, element, 256);
  Shares whole;
  std::vector<std::string> odd, missing;
  for (const auto& [variable, share] : listed) {
    whole[variable] = 1;
    if (std::abs(share - 1) > 1e-9)
      odd.push_back(fmt::format("{} to {:g}", names[variable], share));
  }
  const bool fits_whole = !whole.empty() && states.explains_rate(states.sum(whole));
  if (!fits_whole)
    for (const int variable : find_missing(model, states, whole))
      missing.push_back(names[variable]);
  if (!missing.empty())
    origin.refuse(fmt::format(
        "no ion carries {} of {}; list {} under the ion that does, as in [membrane.ions.K] "
        "currents = [\"{}\"]",
        fmt::join(missing, ", "), kinetics.name, missing.size() > 1 ? "each" : "it", missing[0]));
  if (!odd.empty())
    origin.refuse(fmt::format(
        "the ions' shares of a current must add up to 1, and in {} those of {}; a Na/K pump is "
        "\"3 * pump\" under Na and \"-2 * pump\" under K",
        kinetics.name, fmt::join(odd, ", of ")));
  std::vector<std::string> all;
  for (int n = 0; n < model.variable_count; ++n)
    if (model.variables[n].is_current) all.push_back(names[n]);
  origin.refuse(fmt::format(
      "the `currents` under [membrane.ions] do not add up to what moves the voltage of {}; list "
      "each term of its equation once, all in one unit. Its currents are: {}",
      kinetics.name, all.empty() ? "none with a name" : fmt::format("{}", fmt::join(all, ", "))));
}

}  // namespace

std::vector<float> find_current_scales(const Kinetics& kinetics, const Origin& origin) {
  Shares listed;
  for (const IonBindings::Current& current : kinetics.bindings.currents)
    listed[current.variable] += current.share;
  // dv/dt per unit of current, for each distinct row of the constants that differ between elements.
  std::map<std::vector<double>, double> known;
  std::vector<float> scales(kinetics.elements.size());
  for (int n = 0; n < count(scales); ++n) {
    const double* row = kinetics.constants.varying_at(n);
    const auto [entry, is_new] =
        known.try_emplace({row, row + kinetics.constants.varying.size()}, 0);
    if (is_new) {
      const SampledStates states(kinetics, n, n == 0 ? 32 : 3);
      const Series sum = states.sum(listed);
      if (!states.explains_rate(sum)) refuse_currents(kinetics, n, listed, origin);
      if (product(sum, sum) > 0) entry->second = product(states.rate, sum) / product(sum, sum);
    }
    scales[n] = static_cast<float>(-entry->second * kinetics.capacitance_and_rest[n][0]);
  }
  return scales;
}

}  // namespace voxemi
