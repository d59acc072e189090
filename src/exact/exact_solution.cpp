#include "exact/exact_solution.hpp"

#include "exact/manufactured.hpp"
#include "exact/round_cell.hpp"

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

void refuse_assumption(const Case& c, const std::string& assumption) {
  c.exact.value().origin.refuse("this solution assumes " + assumption +
                                "; change the case, or remove [exact]");
}

std::unique_ptr<ExactSolution> make_exact_solution(const Case& c, const Mesh& mesh,
                                                   const Materials& materials) {
  if (!c.exact) return nullptr;
  if (!std::holds_alternative<CellInFieldSpec>(c.exact->solution) &&
      (!c.conductivity.regions.empty() || !c.geometry.insulators.empty()))
    refuse_assumption(c, "one conductivity in the bath and one in the cells, and no insulator");
  for (const Electrode& electrode : c.electrodes)
    if (electrode.condition.value)
      refuse_assumption(c, "that every electrode has potential = \"exact\"");
  return std::visit([&](const auto& spec) { return make_solution(spec, c, mesh, materials); },
                    c.exact->solution);
}

}  // namespace voxemi
