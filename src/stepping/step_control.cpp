#include "stepping/step_control.hpp"

namespace voxemi {
namespace {

/// The case's `time.tolerance`, or less for a model whose v spans far less than one in mV does.
double tangent_tolerance(const Problem& problem) {
  double tolerance = problem.c.time.tolerance;
  for (const Kinetics& kinetics : problem.materials.kinetics)
    tolerance = std::min(tolerance, problem.c.time.tolerance * kinetics.model.voltage_scale());
  return tolerance;
}

}  // namespace

StepControl::StepControl(const Problem& problem)
    : problem_(problem),
      slope_(zeros<double>("stepping/step control/slope", problem.mesh.elements.size())) {}

double StepControl::next_step(double length, double allowed, const PassiveElements& elements,
                              double curvature) const {
  const double *v = elements.v().data(), *before = elements.v_at_step_start().data();
  double* slope = slope_.data();
  // bend = max |change of dv/dt| / length, and v leaves its tangent by about bend × step².
  const double v_bend = problem_.comm().max<double>(largest_over(
                            "stepping/step control", count(slope_),
                            KOKKOS_LAMBDA(int n) {
                              const double now = (v[n] - before[n]) / length,
                                           change = now - slope[n];
                              slope[n] = now;
                              return static_cast<float>(change);
                            })) /
                        length;
  const double bend = std::max(v_bend, curvature);

  const double shortest = problem_.c.time.step, tolerance = tangent_tolerance(problem_);
  double step = std::max(allowed, shortest);
  // It doubles only well inside the tolerance, so that it does not swing between two sizes.
  if (8 * bend * step * step < tolerance && step < 0.75 * TimeSpec::most_growth * shortest)
    step *= 2;
  while (bend * step * step > tolerance && step > 1.5 * shortest) step /= 2;
  return step;
}

}  // namespace voxemi
