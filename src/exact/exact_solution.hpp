#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "case/case.hpp"
#include "kinetics/materials.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// What makes u = X(x) (b + amplitude[region] e^(−rate[region] t)) a solution.
struct SourceTerms {
  double b = 0;
  std::vector<double> amplitude, rate;
  /// ∫ −σ ΔX over each unknown.
  std::vector<double> volume_weight;
  /// X on each element.
  std::vector<double> element_shape;
};

/// Every exact solution is a sum of at most three products of a shape in space and an amplitude
/// in time. Boundary values so cost the device a dot product with shapes stored once.
class ExactSolution {
 public:
  virtual ~ExactSolution() = default;

  virtual Vec3 shapes(const Vec3& at) const = 0;
  /// The shapes' derivatives along an axis.
  virtual Vec3 slopes(const Vec3& at, int axis) const = 0;
  virtual Vec3 amplitudes(int region, double t) const = 0;
  virtual std::optional<SourceTerms> sources(const Mesh& /*mesh*/) const { return std::nullopt; }
};

/// The solution at one time.
class ExactState {
 public:
  ExactState(const ExactSolution& solution, const Mesh& mesh, double t);

  double potential(int unknown) const;
  /// The exact jump of the potential across an element: v or w.
  double jump(const Element& element) const;

 private:
  const ExactSolution& solution_;
  const Mesh& mesh_;
  std::vector<Vec3> amplitudes_;
};

/// Refuses the case, since its exact solution assumes this.
[[noreturn]] void refuse_assumption(const Case& c, const std::string& assumption);

/// Null for a case without one. Refuses a case that breaks the solution's assumptions.
std::unique_ptr<ExactSolution> make_exact_solution(const Case& c, const Mesh& mesh,
                                                   const Materials& materials);

}  // namespace voxemi
