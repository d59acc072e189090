#include "observe/field_values.hpp"

#include <algorithm>

#include "observe/cleft_values.hpp"
#include "observe/errors.hpp"
#include "observe/ion_fields.hpp"

namespace voxemi {

namespace {

/// An electrode's voxels have no unknown. They show the mean of what it holds, and an insulator's
/// 0.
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

void fill_frame(const Problem& problem, const Stepper& stepper, const FieldChoice& choice,
                FieldSink& frame) {
  const std::vector<std::string>& fields = choice.fields;
  const auto wants = [&](const std::string& name) {
    return std::find(fields.begin(), fields.end(), name) != fields.end();
  };
  const auto add_potentials = [&](const std::string& suffix, const double* u,
                                  const std::vector<double>& v) {
    const std::string units = problem.c.units.name("mV");
    if (wants("u" + suffix)) frame.add_volume("u" + suffix, units, u);
    if (wants("v" + suffix)) frame.add_surface(Surface::membrane, "v" + suffix, units, v);
    if (wants("w" + suffix)) frame.add_surface(Surface::gap, "w" + suffix, units, v);
  };

  // In place where that is possible: a copy of u would be the run's peak of memory.
  const bool in_place = kernels_run_on_host && problem.c.electrodes.empty() && !problem.exact &&
                        !problem.c.geometry.mesh && problem.c.geometry.insulators.empty();
  std::vector<double> u = in_place ? std::vector<double>() : to_host(stepper.potential());
  fill_electrodes(problem, stepper.time(), u);
  const double* potential = in_place ? stepper.potential().data() : u.data();
  add_potentials("", potential, to_host(stepper.interfaces().v()));
  if (problem.mesh.has_clefts && (wants("cleft") || wants("u")))
    frame.add_surface(Surface::cleft, "u", problem.c.units.name("mV"),
                      in_clefts(problem.mesh, potential));
  if (wants("current")) {
    const std::vector<double> current = to_host(stepper.interfaces().current());
    for (const Surface surface : {Surface::membrane, Surface::gap})
      frame.add_surface(surface, "current", problem.c.units.name("uA/cm^2"), current);
  }
  for (int ion = 0; problem.c.ions && ion < count(problem.c.ions->species); ++ion)
    if (wants(problem.c.ions->species[ion].name))
      add_species_to_frame(problem, stepper, ion, frame);
  const std::vector<std::string>& variables = choice.variables;
  for (int n = 0; n < count(variables); ++n)
    frame.add_surface(
        Surface::membrane, variables[n], choice.variable_units[n],
        stepper.sources()->active().field(variables[n], stepper.time(), stepper.interfaces().v()));
  if (wants("u_error") || wants("v_error") || wants("w_error")) {
    const ErrorFields errors =
        find_errors(problem, stepper.time(), std::move(u), to_host(stepper.interfaces().v()));
    add_potentials("_error", errors.u.data(), errors.v);
  }
}

}  // namespace voxemi
