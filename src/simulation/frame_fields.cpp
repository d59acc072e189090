#include "simulation/frame_fields.hpp"

#include <algorithm>

#include "simulation/errors.hpp"

namespace voxemi {

void fill_frame(const Problem& problem, const Stepper& stepper, Frame& frame) {
  const std::vector<std::string>& fields = problem.c.output.fields;
  const auto wants = [&](const std::string& name) {
    return std::find(fields.begin(), fields.end(), name) != fields.end();
  };
  const auto add_potentials = [&](const std::string& suffix, const std::vector<double>& u,
                                  const std::vector<double>& v) {
    const std::string units = problem.c.units.name("mV");
    if (wants("u" + suffix)) frame.add_volume("u" + suffix, units, u);
    if (wants("v" + suffix)) frame.add_surface(Surface::membrane, "v" + suffix, units, v);
    if (wants("w" + suffix)) frame.add_surface(Surface::gap, "w" + suffix, units, v);
  };

  std::vector<double> u = to_host(stepper.potential()), v = to_host(stepper.interfaces().v());
  add_potentials("", u, v);
  if (wants("current")) {
    const std::vector<double> current = to_host(stepper.interfaces().current());
    for (const Surface surface : {Surface::membrane, Surface::gap})
      frame.add_surface(surface, "current", problem.c.units.name("uA/cm^2"), current);
  }
  if (wants("u_error") || wants("v_error") || wants("w_error")) {
    const ErrorFields errors = find_errors(problem, stepper.time(), std::move(u), std::move(v));
    add_potentials("_error", errors.u, errors.v);
  }
}

}  // namespace voxemi
