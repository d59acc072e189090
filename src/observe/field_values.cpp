#include "observe/field_values.hpp"

#include <algorithm>

#include "observe/errors.hpp"

namespace voxemi {

namespace {

/// Voxels of electrodes and insulators have no unknown. An electrode's show the mean of the
/// potential that it holds, and an insulator's show 0.
void fill_electrodes(const Problem& problem, double t, std::vector<double>& u) {
  const int electrodes = count(problem.c.electrodes);
  for (int n = 0; n < count(u); ++n)
    if (problem.mesh.region[n] == insulated) u[n] = 0;
  if (electrodes == 0) return;
  std::vector<double> sums(electrodes), weights(electrodes);
  for (const TerminalGroup& group : problem.terminals.groups) {
    if (group.electrode < 0 || group.condition.kind != BoundaryCondition::Kind::potential) continue;
    const std::optional<Formula>& formula = group.condition.value;
    const Vec3 amplitudes = formula ? Vec3{} : problem.exact->amplitudes(group.region, t);
    for (const Terminal& at : group.terminals) {
      sums[group.electrode] += formula
                                   ? (*formula)(at.point, t, problem.mesh.cell_number(at.unknown))
                                   : dot(amplitudes, problem.exact->shapes(at.point));
      ++weights[group.electrode];
    }
  }
  sums = problem.comm().sum(sums);
  weights = problem.comm().sum(weights);
  for (int n = 0; n < count(u); ++n)
    if (const int electrode = electrode_region(problem.mesh.region[n]); electrode >= 0)
      u[n] = sums[electrode] / weights[electrode];
}

}  // namespace

const double* FieldValues::of(const Field& field) {
  copy_ = std::vector<double>();
  if (field.source == Field::from_exact_solution) {
    if (!exact_) exact_.emplace(*problem_.exact, problem_.mesh, stepper_.time());
    copy_ = field.is_by_unknown()
                ? potential_errors(problem_, *exact_, to_host(stepper_.potential()))
                : jump_errors(problem_.mesh, *exact_, to_host(stepper_.elements().v()));
    return copy_.data();
  }
  row_ = stepper_.values(field);
  const std::vector<int>& region = problem_.mesh.region;
  const bool has_voids =
      field.source == Field::from_solver && !field.surface &&
      (!problem_.c.electrodes.empty() || std::count(region.begin(), region.end(), insulated) > 0);
  if (!has_voids && kernels_run_on_host) return row_.data();
  copy_ = row_.to_host();
  if (has_voids) fill_electrodes(problem_, stepper_.time(), copy_);
  return copy_.data();
}

}  // namespace voxemi
