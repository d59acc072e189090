#pragma once

// Where current enters from outside the tissue, on the host.

#include <vector>

#include "case/case.hpp"
#include "exact/exact_solution.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// An unknown that receives weight × the condition's value at a point.
struct Terminal {
  int unknown = 0;
  double weight = 0;
  Vec3 point;
};

/// The terminals that share a condition.
struct TerminalGroup {
  BoundaryCondition condition;
  /// The side of the box that they are on, or else -1 and their electrode.
  int side = -1, electrode = -1;
  /// For a condition from the exact solution, the region that they are in.
  int region = 0;
  std::vector<Terminal> terminals;

  /// For a condition from the exact solution, what multiplies its amplitudes at a point.
  Vec3 exact_shapes(const ExactSolution& exact, const Conductivity& conductivity,
                    const Vec3& point) const;
};

struct Terminals {
  std::vector<TerminalGroup> groups;
  /// Whether no potential is held anywhere.
  bool floating = true;
  /// When floating: the net current that is put down to quadrature.
  double tolerated_net_current = 0;

  /// Whether any condition changes with time.
  bool vary() const;
  /// `net` is in the units of the equations.
  [[noreturn]] void refuse_net_current(double net, double t, UnitSystem units) const;
};

}  // namespace voxemi
