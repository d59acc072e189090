#include "simulation/problem.hpp"

#include <fmt/format.h>

#include "geometry/build_mesh.hpp"
#include "geometry/resolution.hpp"
#include "platform/host_loop.hpp"
#include "simulation/boundary_check.hpp"
#include "simulation/memory_estimate.hpp"

namespace voxemi {

Problem::Problem(Case description, const Communicator& communicator)
    : c(std::move(description)), schedule(c) {
  require_memory(c, communicator);
  notes = check_shapes(c);
  mesh = build_mesh(c, communicator);
  measures = measure(mesh);
  for (std::string& note : check_cells(c, mesh, measures)) notes.push_back(std::move(note));
  materials = assign_materials(c, mesh);
  exact = make_exact_solution(c, mesh, materials);
  if (exact) {
    check_boundary_fits(*exact, c, mesh);
    const ExactState start(*exact, mesh, c.time.start);
    for_each_on_host(count(mesh.elements),
                     [&](int n) { materials.initial[n] = start.jump(mesh.elements[n]); });
  }
  terminals = find_terminals(c, mesh, exact.get());
  for (const Probe& probe : c.probes) probe_sites.push_back(locate_probe(probe, mesh));
  mesh.region_in_cut_voxel = nullptr;

  for (int axis = 0; axis < mesh.grid.dimension; ++axis)
    if (std::abs(mesh.grid.spacing[axis] / c.geometry.spacing[axis] - 1) > 1e-6)
      notes.push_back(
          fmt::format("the spacing along {} is {:g}, since {:g} does not divide the box",
                      axis_names[axis], mesh.grid.spacing[axis], c.geometry.spacing[axis]));
  for (int side = 0; side < 6; ++side) {
    const auto on_side = [&](const TerminalGroup& group) { return group.side == side; };
    if (c.boundary[side] && std::none_of(terminals.groups.begin(), terminals.groups.end(), on_side))
      notes.push_back(
          fmt::format("the boundary condition on {} has no effect, since no bath touches that side",
                      side_name(side)));
  }
}

}  // namespace voxemi
