#pragma once

#include <vector>

#include "problem/problem.hpp"
#include "solver/scatter.hpp"

namespace voxemi {

/// The terminals on the device.
class Electrodes {
 public:
  explicit Electrodes(const Problem& problem);

  /// Each terminal's weight times its drive's value at time t. Refuses a net current with no
  /// ground. Without ions, those of grounded sides are left out.
  const Array<double>& currents_at(double t) const;
  void add_currents(double t, const Array<double>& source) const;

  /// `inputs` holds x, y, z and k for a formula, or the exact solution's shapes.
  struct Site {
    double weight;
    double inputs[4];
  };

 private:
  struct Group {
    const TerminalGroup* host;
    int first;
    Array<Instruction> program;
  };

  const Problem& problem_;
  std::vector<Group> groups_;
  Array<Site> sites_;
  Array<double> currents_;
  Scatter scatter_;
};

}  // namespace voxemi
