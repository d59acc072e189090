#include "simulation/memory_estimate.hpp"

#include <fmt/format.h>

#include "geometry/grid.hpp"
#include "geometry/lattice.hpp"
#include "platform/box.hpp"
#include "platform/memory.hpp"

namespace voxemi {
namespace {

/// Voxels with their ghosts and padding.
double array_entries(const GeometrySpec& geometry) {
  return (voxels_along(geometry, 0) + 1 + Box::alignment) * (voxels_along(geometry, 1) + 2) *
         (geometry.dimension == 3 ? voxels_along(geometry, 2) + 2 : 1);
}

}  // namespace

double estimate_memory(const Case& c) {
  const double program = 40e6, per_entry = c.exact ? 140 : 125, per_element = c.exact ? 280 : 240,
               per_cell = 400;
  const Index3& cells = c.geometry.lattice.cells;
  return program + per_entry * array_entries(c.geometry) +
         per_element * estimate_lattice_elements(c.geometry) +
         per_cell * cells[0] * cells[1] * cells[2];
}

void require_memory(const Case& c, const Communicator& comm) {
  const GeometrySpec& geometry = c.geometry;
  const std::string grid =
      fmt::format("a grid of {:.9g} × {:.9g} × {:.9g} voxels", voxels_along(geometry, 0),
                  voxels_along(geometry, 1), voxels_along(geometry, 2));
  const double needed = estimate_memory(c);
  const double available = comm.size() * comm.min(available_memory() / comm.processes_on_node());
  if (!(needed <= available))
    geometry.spacing_origin.refuse(
        fmt::format("{} needs about {} of memory, and {} is available; use a larger spacing, a "
                    "smaller box, or more nodes",
                    grid, format_bytes(needed), format_bytes(available)));
  // Three faces per entry must fit the 32-bit indices of a process.
  const double ranks = std::ceil(array_entries(geometry) / 5e8);
  if (ranks > comm.size())
    geometry.spacing_origin.refuse(
        fmt::format("{} is too large for {} process(es); run it with mpirun -n {:.0f} or more",
                    grid, comm.size(), ranks));
}

}  // namespace voxemi
