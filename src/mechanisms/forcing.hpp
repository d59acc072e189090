#pragma once

#include "exact/exact_solution.hpp"
#include "platform/views.hpp"

namespace voxemi {

/// An exact solution's source terms, on the device.
class Forcing {
 public:
  Forcing(const SourceTerms& terms, const Mesh& mesh, const Materials& materials);

  /// Adds each unknown's share of the volume source f at time t.
  void add_volume_source(double t, const Array<double>& source) const;
  /// Sets g = C dv/dt + (v − rest) / R of the exact v, which carries no current.
  void set_interface_source(double t, const Array<double>& applied) const;

  struct Cell {
    double amplitude, rate;
  };
  struct Patch {
    int region_a, region_b;
    double shape;
    Material material;
  };

 private:
  Box box_;
  double b_;
  Array<Cell> cells_;
  Array<Patch> patches_;
  Array<int> region_;
  Array<double> volume_weight_, decay_;
};

}  // namespace voxemi
