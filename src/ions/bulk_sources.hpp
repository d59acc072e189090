#pragma once

#include <vector>

#include "case/case.hpp"
#include "mesh/mesh.hpp"
#include "platform/views.hpp"

namespace voxemi {

/// The species' `source` formulas, on the device.
class BulkSources {
 public:
  BulkSources(const IonSpec& ions, const Mesh& mesh);

  /// Evaluates them at time t, and adds the current that they bring to `source`. Returns its sum on
  /// this process, and the sum of its terms' sizes, each at least that of 1e-9 mM/ms.
  std::vector<double> add_currents(double t, const Array<double>& source) const;
  /// Adds `factor` times a species' inflow to each unknown, and returns the sum on this rank.
  double add_inflow(int ion, double factor, const Array<float>& inflow) const;
  bool empty() const { return sources_.empty(); }

  struct Site {
    int unknown;
    float volume;
    /// What the formulas read: x, y, z and the cell k.
    double inputs[4];
  };

 private:
  struct Source {
    int ion;
    double charge;
    Array<Instruction> program;
    Array<double> inflows;
  };
  Array<Site> sites_;
  std::vector<Source> sources_;
};

}  // namespace voxemi
