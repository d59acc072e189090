#include <algorithm>
#include <cmath>

#include "platform/format.hpp"
#include "study/error_estimate.hpp"
#include "study/table.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// How often the spacing and the step are halved. A negative number doubles them.
using Halvings = std::array<int, 2>;
enum Axis { in_space, in_time };
constexpr int most_doublings = 3;

Halvings only(Axis axis, int halvings) {
  return axis == in_space ? Halvings{halvings, 0} : Halvings{0, halvings};
}

double read_tolerance(const std::string& text) {
  if (text.empty()) return 0.01;
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  const std::string rest = end;
  const double tolerance = rest == "%" ? number / 100 : rest.empty() ? number : NAN;
  if (!(tolerance > 0 && tolerance < 1))
    throw InputError(fmt::format(
        "--tolerance: \"{}\" is no relative error below 1; give one such as 2% or 0.02", text));
  return tolerance;
}

std::string percent(double error) {
  return std::isinf(error) ? "unbounded"
                           : fmt::format("{:.{}f}%", 100 * error, error < 0.1 ? 2 : 0);
}

class ResolutionStudy {
 public:
  ResolutionStudy(const Study& study, const Case& c, const Refinement& refinement)
      : study_(study),
        c_(c),
        refinement_(refinement),
        tolerance_(read_tolerance(refinement.tolerance)) {
    if (refinement.levels < 2)
      throw InputError(
          "--levels: with no exact solution, errors come from comparing runs; give 2 or more");
    if (refinement.refine != "time") axes_.push_back(in_space);
    if (refinement.refine != "space") axes_.push_back(in_time);
  }

  /// Makes all the runs, and returns the report.
  std::string go() {
    const int finest = refinement_.levels - 1;
    StudyFile file(study_, "converge", "convergence.csv",
                   {c_, study_.load(settings_at(only(axes_[0], finest)))});
    first_ = record({0, 0});
    keep({0, 0}, first_, file);
    for (const Axis axis : axes_)
      for (int halvings = 1; halvings <= finest; ++halvings)
        keep(only(axis, halvings), record(only(axis, halvings)), file);
    require_measures();
    for (const Axis axis : axes_) try_coarser(axis, file);

    file.start_again();
    for (const auto& entry : runs_) file.add_row(row_of(entry.first, true));
    std::string report;
    for (const Axis axis : axes_) report += describe(axis);
    return report + advise() + file.saved_in();
  }

 private:
  struct Run {
    Summary summary;
    std::vector<Observable> observables;
  };
  struct Worst {
    double error = 0;
    std::string name;
  };

  Vec3 spacing_at(int halvings) const { return std::exp2(-halvings) * c_.geometry.spacing; }
  double step_at(int halvings) const { return std::exp2(-halvings) * c_.time.step; }
  std::string spacing_text(int halvings) const {
    const Vec3 h = spacing_at(halvings);
    const int dimension = c_.geometry.dimension;
    return least(h, dimension) == largest(h, dimension)
               ? fmt::format("{:.9g}", h[0])
               : fmt::format("[{:.9g}]", fmt::join(h.begin(), h.begin() + dimension, ","));
  }

  std::vector<std::string> settings_at(const Halvings& at) const {
    std::vector<std::string> settings{"grid.spacing=" + spacing_text(at[in_space]),
                                      fmt::format("time.step={:.9g}", step_at(at[in_time]))};
    // An adaptive step goes as the root of time.tolerance, so a quarter of that halves long steps
    // too.
    if (c_.time.adaptive && at[in_time] > 0)
      settings.push_back(
          fmt::format("time.tolerance={:.9g}", c_.time.tolerance * std::exp2(-2 * at[in_time])));
    return settings;
  }

  Recording record(const Halvings& at) const {
    study_.announce(
        fmt::format("spacing {}, step {:g}", spacing_text(at[in_space]), step_at(at[in_time])));
    return record_run(study_, study_.load(settings_at(at)));
  }
  void keep(const Halvings& at, const Recording& run, StudyFile& file) {
    runs_[at] = {run.summary, observables_of(run, first_, c_)};
    file.add_row(row_of(at, false));
  }

  /// Doubles the spacing or the step for as long as the coarsest run so far is within the
  /// tolerance. Such runs cost little.
  void try_coarser(Axis axis, StudyFile& file) {
    // One process may refuse a grid that the others accept, and that would end the job.
    if (Communicator::world().size() > 1) return;
    for (int halvings = -1; halvings >= -most_doublings; --halvings) {
      if (!(worst_at(only(axis, halvings + 1), {axis}).error <= tolerance_)) return;
      try {
        keep(only(axis, halvings), record(only(axis, halvings)), file);
      } catch (const FileError&) {
        throw;
      } catch (const Error& error) {
        return study_.note(fmt::format("that is too coarse to run: {}", error.what()));
      }
    }
  }

  /// The observables of the case as it was given. Below, `n` is an index into this list.
  const std::vector<Observable>& listed() const { return runs_.at({0, 0}).observables; }
  bool was_seen(int n) const {
    return std::any_of(runs_.begin(), runs_.end(), [&](const auto& entry) {
      return !std::isnan(entry.second.observables[n].shown);
    });
  }
  /// Whether an observable must be within the tolerance.
  bool counts(int n) const {
    const std::vector<std::string>& kinds = refinement_.measures;
    return was_seen(n) &&
           (kinds.empty() || std::count(kinds.begin(), kinds.end(), listed()[n].kind) > 0);
  }
  void require_measures() const {
    std::vector<std::string> found;
    for (int n = 0; n < count(listed()); ++n)
      if (counts(n)) found.push_back(listed()[n].kind);
    for (const std::string& kind : refinement_.measures)
      if (std::count(found.begin(), found.end(), kind) == 0)
        throw InputError(fmt::format(
            "{}: --of {}: no run showed one; check the stimulus, the probes and time.end", c_.file,
            kind));
    if (found.empty())
      throw InputError(
          fmt::format("{}: no cell fired, so there is nothing to compare; check the stimulus, or "
                      "add a [[probe]]",
                      c_.file));
  }

  /// The numbers of halvings of the spacing, or of the step, that were run, from the coarsest.
  std::vector<int> levels(Axis axis) const {
    std::vector<int> found;
    for (const auto& entry : runs_)
      if (entry.first[1 - axis] == 0) found.push_back(entry.first[axis]);
    return found;
  }
  ErrorEstimate estimate(Axis axis, int n) const {
    std::vector<Observable> series;
    for (const int halvings : levels(axis))
      series.push_back(runs_.at(only(axis, halvings)).observables[n]);
    return estimate_errors(series);
  }
  double error_at(const Halvings& at, const std::vector<Axis>& axes, int n) const {
    double error = 0;
    for (const Axis axis : axes) error += estimate(axis, n).errors[at[axis] - levels(axis)[0]];
    return error;
  }
  Worst worst_at(const Halvings& at, const std::vector<Axis>& axes) const {
    Worst worst;
    for (int n = 0; n < count(listed()); ++n)
      if (counts(n) && !(error_at(at, axes, n) < worst.error))
        worst = {error_at(at, axes, n), listed()[n].name};
    return worst;
  }

  NamedValues row_of(const Halvings& at, bool with_errors) const {
    const Run& run = runs_.at(at);
    NamedValues row{{"spacing", spacing_at(at[in_space])[0]},
                    {"step", step_at(at[in_time])},
                    {"steps", run.summary.steps},
                    {"voxels", run.summary.voxels},
                    {"iterations", run.summary.max_iterations}};
    for (int n = 0; n < count(run.observables); ++n) {
      if (with_errors && !was_seen(n)) continue;
      row.emplace_back(run.observables[n].name, run.observables[n].shown);
      if (with_errors)
        row.emplace_back("error of " + run.observables[n].name, error_at(at, axes_, n));
    }
    return row;
  }

  std::string describe(Axis axis) const {
    Table table{{axis == in_space ? "spacing" : "step"}};
    for (const int halvings : levels(axis))
      table[0].push_back(axis == in_space ? spacing_text(halvings)
                                          : fmt::format("{:g}", step_at(halvings)));
    table[0].emplace_back("order");
    for (int n = 0; n < count(listed()); ++n) {
      if (!was_seen(n)) continue;
      std::vector<std::string>& row = table.emplace_back(1, listed()[n].name);
      for (const int halvings : levels(axis)) {
        const double value = runs_.at(only(axis, halvings)).observables[n].shown;
        row.push_back(fmt::format("{} ({})",
                                  std::isnan(value) ? "none" : fmt::format("{:.5g}", value),
                                  percent(error_at(only(axis, halvings), {axis}, n))));
      }
      const double order = estimate(axis, n).order;
      row.push_back(std::isnan(order) ? "" : fmt::format("{:.1f}", order));
    }
    return fmt::format("Values (estimated error of the {})\n{}\n",
                       axis == in_space ? fmt::format("grid, at a step of {:g}", c_.time.step)
                                        : "step, at a spacing of " + spacing_text(0),
                       format_table(table));
  }

  /// Names the cheapest spacing and step that are within the tolerance, or says that none is.
  std::string advise() const {
    Halvings best{}, finest{levels(in_space).back(), levels(in_time).back()};
    double least_cost = HUGE_VAL;
    for (const int space : levels(in_space))
      for (const int time : levels(in_time)) {
        const double cost = static_cast<double>(runs_.at({space, 0}).summary.voxels) *
                            static_cast<double>(runs_.at({0, time}).summary.steps);
        if (cost >= least_cost || !(worst_at({space, time}, axes_).error <= tolerance_)) continue;
        least_cost = cost;
        best = {space, time};
      }
    const bool is_met = least_cost < HUGE_VAL;
    const Worst worst = worst_at(is_met ? best : finest, axes_);
    const std::string left_out = axes_.size() > 1
                                     ? ""
                                     : fmt::format("The error of the {} is not counted.\n",
                                                   axes_[0] == in_space ? "step" : "grid");
    if (!is_met)
      return fmt::format(
          "No grid and step of these is within {:g}%. The finest leave {} in {}; add --levels, or "
          "choose what counts with --of.\n{}",
          100 * tolerance_, percent(worst.error), worst.name, left_out);
    return fmt::format(
        "The coarsest grid and step within {:g}%: --set {}\nTheir largest error is about {}, in "
        "{}.\n{}",
        100 * tolerance_, fmt::join(settings_at(best), " --set "), percent(worst.error), worst.name,
        left_out);
  }

  const Study& study_;
  const Case& c_;
  const Refinement& refinement_;
  double tolerance_;
  std::vector<Axis> axes_;
  Recording first_;
  std::map<Halvings, Run> runs_;
};

}  // namespace

std::string study_resolution(const Study& study, const Case& c, const Refinement& refinement) {
  return ResolutionStudy(study, c, refinement).go();
}

}  // namespace voxemi
