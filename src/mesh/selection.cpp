#include "mesh/selection.hpp"

#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

FormulaInputs inputs_on(const Mesh& mesh, const Element& element, double t) {
  const Vec3& at = element.center;
  return {{at[0], at[1], at[2], t, mesh.cell_number(element.a), mesh.cell_number(element.b),
           element.normal[0], element.normal[1], element.normal[2], 0, element.contact ? 1.0 : 0.0,
           1.0 * element.part}};
}

double evaluate_on(const Formula& formula, const Mesh& mesh, const Element& element, double t) {
  return formula(inputs_on(mesh, element, t));
}

std::vector<int> select(const Selection& selection, Surface surface, const Mesh& mesh) {
  std::vector<bool> listed(mesh.cell_numbers.size(), !selection.cells);
  for (const std::int64_t cell : selection.cells.value_or(std::vector<std::int64_t>())) {
    const int region = mesh.region_numbered(cell);
    if (region < 0)
      selection.origin.refuse(fmt::format(
          "`cells` names cell {}, which does not exist; the {} cells have numbers up to {}", cell,
          mesh.cells(), mesh.cell_numbers.back()));
    listed[region] = true;
  }
  const int first = mesh.first(surface), end = mesh.end(surface);
  std::vector<int> picked = collect_on_host<int>(end - first, [&](int n, std::vector<int>& list) {
    const Element& element = mesh.elements[first + n];
    if (!listed[mesh.region[element.a]] && !listed[mesh.region[element.b]]) return;
    if (!selection.where || evaluate_on(*selection.where, mesh, element, 0) != 0)
      list.push_back(first + n);
  });
  if ((selection.cells || selection.where) && !mesh.comm().any(!picked.empty()))
    selection.origin.refuse(
        fmt::format("this selection picks no {}; check `cells` and `where` against the box that "
                    "`voxemi check` prints without it",
                    surface == Surface::gap ? "gap junction or contact" : "membrane"));
  return picked;
}

}  // namespace voxemi
