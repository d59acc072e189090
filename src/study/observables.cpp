#include "study/observables.hpp"

#include <algorithm>
#include <cmath>

#include "platform/format.hpp"
#include "solver/small_system.hpp"

namespace voxemi {
namespace {

std::map<std::int64_t, Recording::Cell> cell_centers(const Problem& problem) {
  const Mesh& mesh = problem.mesh;
  std::vector<double> moments(3 * mesh.cell_numbers.size());
  for (int n = 0; n < mesh.membranes; ++n)
    if (const Element& element = mesh.elements[n]; element.owned)
      for (int axis = 0; axis < 3; ++axis)
        moments[3 * mesh.region[element.a] + axis] += element.area * element.center[axis];
  moments = problem.comm().sum(moments);
  std::map<std::int64_t, Recording::Cell> cells;
  for (int cell = 1; cell <= mesh.cells(); ++cell) {
    const Vec3 moment{moments[3 * cell], moments[3 * cell + 1], moments[3 * cell + 2]};
    cells[mesh.cell_numbers[cell]].center = 1 / problem.measures.cell_membrane_area[cell] * moment;
  }
  return cells;
}

Recording::Cell cell_of(const Recording& run, std::int64_t number) {
  const auto found = run.cells.find(number);
  return found != run.cells.end() ? found->second : Recording::Cell{{}, NAN, NAN};
}

/// The velocity in µm/ms of the plane wave that best fits the cells' mean activation times, or NaN
/// if no plane wave fits. The quarters of the cells that fired earliest and latest in the run
/// `first` are left out, since the stimulus and the tissue's end bend the wave.
///
/// Python's `from_map` fits the membrane's elements instead, and chooses them by each run's own
/// times. Its value can therefore jump a little between runs. On a sheet of 3 × 30 cells it rose
/// and then fell as the step was halved, while this one rose at second order. An error estimate
/// needs the same points in every run, so the two estimators stay separate.
double plane_velocity(const Recording& run, const Recording& first) {
  std::vector<std::pair<double, std::int64_t>> fired;
  for (const auto& [number, cell] : first.cells)
    if (!std::isnan(cell.activation)) fired.emplace_back(cell.activation, number);
  if (fired.size() < 4) return NAN;
  std::sort(fired.begin(), fired.end());
  std::vector<Recording::Cell> cells;
  for (std::size_t n = fired.size() / 4; n < fired.size() - fired.size() / 4; ++n)
    cells.push_back(cell_of(run, fired[n].second));

  Vec3 middle;
  double mean_time = 0;
  for (const Recording::Cell& cell : cells) {
    middle = middle + 1.0 / count(cells) * cell.center;
    mean_time += cell.activation / count(cells);
  }
  UpperRows spread{{0, 0, 0}, {0, 0}, {0}};
  std::vector<double> moments(3);
  double variation = 0, extent = 0;
  for (const Recording::Cell& cell : cells) {
    const Vec3 x = cell.center - middle;
    const double t = cell.activation - mean_time;
    for (int i = 0; i < 3; ++i) {
      for (int j = i; j < 3; ++j) spread[i][j - i] += x[i] * x[j];
      moments[i] += x[i] * t;
    }
    variation += t * t;
    extent += dot(x, x);
  }
  // This ridge term gives no slope to a direction in which the cells hardly spread, as across a
  // strand.
  for (std::vector<double>& row : spread) row[0] += 1e-4 * extent;
  const std::vector<double> slowness = solve_small(spread, moments, 0);
  const Vec3 gradient{slowness[0], slowness[1], slowness[2]};
  const double explained = dot(gradient, {moments[0], moments[1], moments[2]});
  const bool is_wave = variation > 1e-8 * count(cells) && explained > 0.5 * variation;
  return is_wave ? 1 / norm(gradient) : NAN;
}

std::vector<double> resample(const Recording& run, int probe, const std::vector<double>& times) {
  const std::vector<double>& trace = run.traces[probe];
  std::vector<double> values;
  int n = 1;
  for (const double t : times) {
    while (n + 1 < count(run.times) && run.times[n] < t) ++n;
    const double share = (t - run.times[n - 1]) / (run.times[n] - run.times[n - 1]);
    values.push_back(trace[n - 1] + share * (trace[n] - trace[n - 1]));
  }
  return values;
}

double range_of(const std::vector<double>& trace) {
  const auto [least, most] = std::minmax_element(trace.begin(), trace.end());
  return *most - *least;
}

/// What a probe's errors are relative to: the range of its trace, but at least a thousandth of its
/// first value and a tenth of the range of any probe of the same quantity. Otherwise the noise of a
/// quiet probe would count as a large error.
double trace_scale(const Recording& first, const Case& c, int probe) {
  double scale = std::max(range_of(first.traces[probe]), 1e-3 * std::abs(first.traces[probe][0]));
  for (int n = 0; n < count(c.probes); ++n)
    if (c.probes[n].quantity == c.probes[probe].quantity)
      scale = std::max(scale, 0.1 * range_of(first.traces[n]));
  return scale;
}

/// Adds two observables: the activation times and the APD90 of `places`, which are cells or a
/// probe. An activation or repolarisation that has not happened by the end time counts as happening
/// then, so that one just before the end is near to one just after it.
void add_beats(const std::string& name, const std::vector<Recording::Cell>& places, const Case& c,
               std::vector<Observable>& list) {
  double onset = c.stimuli.empty() ? c.time.start : HUGE_VAL;
  for (const Stimulus& stimulus : c.stimuli)
    onset = std::min(onset, std::max(stimulus.start, c.time.start));
  const std::string unit = c.units.suffix("(ms)");
  Observable activation{name + "activation" + unit, "activation", NAN},
      apd{name + "APD90" + unit, "apd90", NAN};
  for (const Recording::Cell& place : places) {
    activation.values.push_back(std::fmin(place.activation, c.time.end));
    apd.values.push_back(std::fmin(place.apd90, c.time.end - activation.values.back()));
    activation.shown = std::fmax(activation.shown, place.activation);
    apd.shown = std::fmax(apd.shown, place.apd90);
  }
  activation.scale =
      activation.shown > onset ? activation.shown - onset : c.time.end - c.time.start;
  apd.scale = std::fmin(apd.shown, c.time.end - c.time.start);
  list.insert(list.end(), {activation, apd});
}

}  // namespace

Recording record_run(const Study& study, const Case& c) {
  Recording run;
  run.traces.resize(c.probes.size());
  RunOptions options;
  options.on_start = [&](const Problem& problem) {
    if (problem.materials.kinetics.empty() && c.probes.empty())
      Origin{c.file, 0, "probe"}.refuse(
          "with no active membrane and no exact solution, `converge` can only compare probes; add "
          "a [[probe]]");
    run.cells = cell_centers(problem);
    for (const PlacedProbe& probe : problem.probes) {
      run.probe_units.push_back(probe.field.unit);
      run.probe_points.push_back(probe.point);
    }
  };
  options.on_sample = [&](double t, const std::vector<double>& values) {
    run.times.push_back(t);
    for (int n = 0; n < count(values); ++n) run.traces[n].push_back(values[n]);
  };
  options.on_cells = [&](const std::vector<CellRow>& rows) {
    for (const CellRow& row : rows)
      run.cells[row.cell] = {run.cells[row.cell].center, row.activation, row.apd90};
  };
  run.summary = study.run(c, options).summary;
  return run;
}

double Observable::distance_to(const Observable& other) const {
  double largest = 0, squares = 0;
  for (int n = 0; n < count(values); ++n) {
    if (std::isnan(values[n]) != std::isnan(other.values[n])) return HUGE_VAL;
    const double difference = std::isnan(values[n]) ? 0 : std::abs(values[n] - other.values[n]);
    largest = std::max(largest, difference);
    squares += difference * difference;
  }
  return is_trace ? std::sqrt(squares / count(values)) : largest;
}

std::vector<Observable> observables_of(const Recording& run, const Recording& first,
                                       const Case& c) {
  std::vector<Observable> list;
  const auto add_velocity = [&](const std::string& name, double velocity) {
    const std::string unit = c.units.suffix("(m/s)");
    if (!unit.empty()) velocity /= 1000;
    list.push_back({name + unit, "velocity", velocity, {velocity}, velocity});
  };
  add_velocity("velocity", plane_velocity(run, first));
  std::vector<Recording::Cell> cells;
  for (const auto& entry : first.cells) cells.push_back(cell_of(run, entry.first));
  add_beats("cells: ", cells, c, list);

  for (int n = 0, last = -1; n < count(c.probes); ++n) {
    const ProbeSummary& probe = run.summary.probes[n];
    if (c.probes[n].quantity == "v") {
      add_beats(probe.name + ": ", {{{}, probe.activation, probe.apd90}}, c, list);
      const auto delay = [&](const Recording& of) {
        return std::abs(of.summary.probes[n].activation - of.summary.probes[last].activation);
      };
      // Two probes that activate within a step of each other lie on one front, and give no
      // velocity.
      if (last >= 0 && !(delay(first) < first.times[1] - first.times[0]))
        add_velocity(fmt::format("velocity from {} to {}", c.probes[last].name, probe.name),
                     norm(run.probe_points[n] - run.probe_points[last]) / delay(run));
      last = n;
    }
    const double scale = trace_scale(first, c, n);
    const std::string unit = run.probe_units[n].empty() ? "" : " (" + run.probe_units[n] + ")";
    list.push_back({probe.name + ": peak" + unit, "peak", probe.peak, {probe.peak}, scale});
    list.push_back({probe.name + ": trace" + unit, "trace", probe.final,
                    resample(run, n, first.times), scale, true});
  }
  return list;
}

}  // namespace voxemi
