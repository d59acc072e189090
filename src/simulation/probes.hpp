#pragma once

#include <vector>

#include "output/summary.hpp"
#include "simulation/beat.hpp"
#include "simulation/stepper.hpp"

namespace voxemi {

/// Reads the probes on the device, and follows their traces.
class Probes {
 public:
  explicit Probes(const Problem& problem);

  /// Call it at the start and after every step.
  std::vector<double> sample(const Stepper& stepper);
  std::vector<ProbeSummary> summary() const;

  std::vector<double> state() const;
  void resume_at(double time, const std::vector<double>& state);

  struct Term {
    Probe::Reads reads;
    int index;
    double weight;
  };

 private:
  const Problem& problem_;
  Array<int> start_;
  Array<Term> terms_;
  Array<double> values_;
  std::vector<Beat> beats_;
  std::optional<double> time_;
};

}  // namespace voxemi
