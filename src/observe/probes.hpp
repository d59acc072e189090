#pragma once

#include <vector>

#include "observe/beat.hpp"
#include "output/checkpoint.hpp"
#include "output/summary.hpp"
#include "stepping/stepper.hpp"

namespace voxemi {

/// Reads the probes on the device, and follows their traces.
class Probes {
 public:
  Probes(const Problem& problem, const Stepper& stepper);

  /// Call it at the start and after every step.
  std::vector<double> sample(double t);
  std::vector<ProbeSummary> summary() const;

  void save(CheckpointWriter& checkpoint) const;
  void restore(const CheckpointReader& checkpoint, double time);

  struct Term {
    const double* value;
    double weight;
  };

 private:
  struct Trace {
    FirstBeat first;
    BeatFinder finder;
    /// The beats so far, and room for the next.
    std::vector<Beat> beats = std::vector<Beat>(1);
  };

  const Problem& problem_;
  /// For the probes of fields that are computed on demand, each with its number.
  std::vector<std::pair<int, std::function<void(double*)>>> samplers_;
  Array<int> start_;
  Array<Term> terms_;
  Array<double> values_;
  std::vector<Trace> traces_;
  std::optional<double> time_;
};

}  // namespace voxemi
