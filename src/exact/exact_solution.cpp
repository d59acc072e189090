#include "exact/exact_solution.hpp"

#include "exact/manufactured.hpp"

namespace voxemi {

ExactState::ExactState(const ExactSolution& solution, const Mesh& mesh, double t)
    : solution_(solution), mesh_(mesh) {
  for (int region = 0; region <= mesh.cells(); ++region)
    amplitudes_.push_back(solution.amplitudes(region, t));
}

double ExactState::potential(int unknown) const {
  return dot(amplitudes_[mesh_.region[unknown]], solution_.shapes(mesh_.center(unknown)));
}

double ExactState::jump(const Element& element) const {
  return dot(amplitudes_[mesh_.region[element.a]] - amplitudes_[mesh_.region[element.b]],
             solution_.shapes(element.center));
}

std::unique_ptr<ExactSolution> make_exact_solution(const Case& c, const Mesh& mesh,
                                                   const Materials& materials) {
  if (!c.exact) return nullptr;
  const Origin& origin = c.exact->origin;
  return std::visit(
      [&](const auto& spec) { return make_solution(spec, origin, c, mesh, materials); },
      c.exact->solution);
}

}  // namespace voxemi
