#pragma once

// The results that a user reads from a run, such as velocities, activation times and traces, in a
// form that can be compared between grids and steps.

#include <map>
#include <string>
#include <vector>

#include "study/study.hpp"

namespace voxemi {

struct Recording {
  Summary summary;
  std::vector<double> times;
  /// These three have an entry for each probe. A trace has a value for each of `times`.
  std::vector<std::vector<double>> traces;
  std::vector<Vec3> probe_points;
  std::vector<std::string> probe_units;

  struct Cell {
    /// The centroid of the cell's membrane.
    Vec3 center;
    double activation, apd90;
  };
  /// By the cell's number.
  std::map<std::int64_t, Cell> cells;
};

/// Runs a case, and keeps its results in memory instead of writing files.
Recording record_run(const Study& study, const Case& c);

struct Observable {
  /// `kind` is the word by which --of selects it, such as "velocity".
  std::string name, kind;
  /// The one number that tables show for it, such as the latest of all cells' activation times.
  double shown;
  std::vector<double> values;
  /// A difference in `values` is divided by this to give a relative error.
  double scale;
  /// Whether the distance between two runs is the root mean square of the differences in `values`.
  /// Otherwise it is the largest difference.
  bool is_trace = false;

  /// The distance to the same observable of another run. Infinite if a value is NaN in only one.
  double distance_to(const Observable& other) const;
};

/// A run's observables, listed alike for every run of a case. `first` is the study's first run,
/// which fixes the cells and the sample times that are compared.
std::vector<Observable> observables_of(const Recording& run, const Recording& first, const Case& c);

}  // namespace voxemi
