#include "stage_system.hpp"

#include <algorithm>

#include "stepping/stepper.hpp"

namespace voxemi::benchmark {

StageSystem::StageSystem(const Problem& problem) : b(problem.mesh.unknowns.size()) {
  const Mesh& mesh = problem.mesh;
  PassiveElements elements(mesh, problem.materials, problem.c.conductivity);
  network = stage_network(problem, elements, usual_stage(problem)).network;
  const std::vector<float> conductance = to_host(elements.conductance());
  // hypre does not converge on a singular system, so a floating one is grounded in a corner for
  // both.
  if (const int corner = mesh.unknowns.box.first; problem.terminals.floating)
    network.links.push_back({corner, Box::ground, network.faces[network.face_slot(0, corner)], 0});

  const double length = mesh.grid.size[0] * mesh.grid.spacing[0];
  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& element = mesh.elements[n];
    const double front =
        110 / (1 + std::exp(20 * ((element.center[0] - mesh.grid.origin[0]) / length - 0.4)));
    // A junction has a small drop at the front; in an image without bath there is nothing else.
    const double v = mesh.is_gap(n) ? front * (110 - front) / 1000 : front - 80;
    b[element.a] += conductance[n] * v;
    b[element.b] -= conductance[n] * v;
  }
}

double StageSystem::relative_residual(const std::vector<double>& x) const {
  std::vector<double> r = b;
  network.for_each_link([&](const Link& link) {
    const double current = link.conductance.total * (x[link.a] - x[link.b]);
    r[link.a] -= current;
    r[link.b] += current;
  });
  double left = 0, whole = 0;
  network.unknowns.for_each_owned([&](int n) {
    left += r[n] * r[n];
    whole += b[n] * b[n];
  });
  return std::sqrt(left / whole);
}

AssembledSystem::AssembledSystem(const StageSystem& system) {
  const Unknowns& unknowns = system.network.unknowns;
  std::vector<double> diagonal(unknowns.size());
  system.network.for_each_link([&](const Link& link) {
    diagonal[link.a] += link.conductance.total;
    diagonal[link.b] += link.conductance.total;
  });
  unknowns.for_each_owned([&](int n) {
    if (diagonal[n] > 0) unknown_of_row.push_back(n);
  });
  const Index3 size = unknowns.box_size();
  const auto longest = std::max_element(size.begin(), size.end()) - size.begin();
  std::stable_partition(unknown_of_row.begin(), unknown_of_row.end(),
                        [&](int n) { return unknowns.position(n)[longest] < size[longest] / 2; });

  std::vector<int> row_of(unknowns.size(), -1);
  for (int row = 0; row < count(unknown_of_row); ++row) {
    row_of[unknown_of_row[row]] = row;
    b.push_back(system.b[unknown_of_row[row]]);
  }
  rows = make_buckets<Entry>(count(unknown_of_row), [&](const auto& put) {
    for (const int n : unknown_of_row) put(row_of[n], Entry{row_of[n], diagonal[n]});
    system.network.for_each_link([&](const Link& link) {
      if (row_of[link.a] < 0 || row_of[link.b] < 0) return;
      put(row_of[link.a], Entry{row_of[link.b], -link.conductance.total});
      put(row_of[link.b], Entry{row_of[link.a], -link.conductance.total});
    });
  });
}

}  // namespace voxemi::benchmark
