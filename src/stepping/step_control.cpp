#include "stepping/step_control.hpp"

namespace voxemi {
namespace {

/// The case's, or less with a model whose v is small. One in mV has a floor of 50.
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

double StepControl::next_step(double t, double length, double allowed,
                              const PassiveElements& interfaces, double ions_bend) const {
  const double *v = interfaces.v().data(), *before = interfaces.v_at_step_start().data();
  double* slope = slope_.data();
  const double v_bend = problem_.comm().max<double>(largest_over(
                            "stepping/step control", count(slope_),
                            KOKKOS_LAMBDA(int n) {
                              const double now = (v[n] - before[n]) / length,
                                           change = now - slope[n];
                              slope[n] = now;
                              return static_cast<float>(change);
                            })) /
                        length;
  const double bend = std::max(v_bend, ions_bend);

  const double shortest = problem_.c.time.step, tolerance = tangent_tolerance(problem_);
  if (problem_.schedule.is_edge(t) || problem_.schedule.is_in_waveform(t)) return shortest;
  double step = std::max(allowed, shortest);
  // It doubles only well inside the tolerance, so that it does not swing between two sizes.
  if (8 * bend * step * step < tolerance && step < 0.75 * TimeSpec::most_growth * shortest)
    step *= 2;
  while (bend * step * step > tolerance && step > 1.5 * shortest) step /= 2;
  return step;
}

}  // namespace voxemi
