#include "mesh/selection.hpp"

#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

double evaluate_on(const Formula& formula, const Mesh& mesh, const Element& element, double t) {
  const FormulaInputs inputs = inputs_on(mesh, element, t);
  if (!Piecewise::may_jump(formula)) return formula(inputs);
  const SelectedValues everywhere({}, {&formula});
  if (everywhere.is_smooth_in(ranges_on(mesh, element))) return formula(inputs);
  const ElementDivision division(mesh, element, {&everywhere});
  const auto largest =
      std::max_element(division.areas().begin(), division.areas().end(),
                       [](const auto& p, const auto& q) { return p.share < q.share; });
  return formula(moved_to(inputs, division.point_for(*largest)));
}

std::vector<bool> listed_regions(const Selection& selection, const Mesh& mesh) {
  std::vector<bool> listed(mesh.cell_numbers.size(), !selection.cells);
  for (const std::int64_t cell : selection.cells.value_or(std::vector<std::int64_t>())) {
    const int region = mesh.region_numbered(cell);
    if (region < 0)
      selection.origin.refuse(fmt::format(
          "`cells` names cell {}, which does not exist; the {} cells have numbers up to {}", cell,
          mesh.cells(), mesh.cell_numbers.back()));
    listed[region] = true;
  }
  return listed;
}

void Selector::bound_blocks() {
  const int first = mesh_.first(surface_), end = mesh_.end(surface_);
  blocks_ = collect_on_host<InputRanges>(
      (end - first + block_size - 1) / block_size, [&](int block, std::vector<InputRanges>& list) {
        const int start = first + block * block_size;
        InputRanges& ranges = list.emplace_back(ranges_on(mesh_, mesh_.elements[start]));
        for (int n = start + 1; n < std::min(start + block_size, end); ++n)
          ranges.widen_to(ranges_on(mesh_, mesh_.elements[n]));
      });
}

std::vector<ElementShare> Selector::shares(const Selection& selection,
                                           const std::vector<const Formula*>& values) {
  const std::vector<bool> listed = listed_regions(selection, mesh_);
  const SelectedValues selected(selection.where, values);
  const bool has_edges =
      !selected.values.empty() || (selection.where && selection.where->uses("xyz"));
  if (has_edges && blocks_.empty()) bound_blocks();

  const auto add_shares = [&](int n, bool is_smooth, std::vector<ElementShare>& list) {
    const Element& element = mesh_.elements[n];
    if (!listed[mesh_.region[element.a]] && !listed[mesh_.region[element.b]]) return;
    // This also refuses a `where` that is not finite.
    const bool has_center =
        !selection.where || (*selection.where)(inputs_on(mesh_, element, 0)) != 0;
    if (is_smooth || selected.is_smooth_in(ranges_on(mesh_, element))) {
      if (has_center) list.push_back({n, 1, element.center});
      return;
    }
    const ElementDivision division(mesh_, element, {&selected});
    for (const ElementDivision::Area& area : division.areas())
      if (area.is_selected) list.push_back({n, area.share, division.point_for(area)});
  };
  const int first = mesh_.first(surface_), end = mesh_.end(surface_);
  std::vector<ElementShare> found = collect_on_host<ElementShare>(
      (end - first + block_size - 1) / block_size, [&](int block, std::vector<ElementShare>& list) {
        if (has_edges && selected.where && selected.where->bounds(blocks_[block]).value.is_zero())
          return;
        const bool is_smooth = !has_edges || selected.is_smooth_in(blocks_[block]);
        const int start = first + block * block_size;
        for (int n = start; n < std::min(start + block_size, end); ++n)
          add_shares(n, is_smooth, list);
      });
  if ((selection.cells || selection.where) && !mesh_.comm().any(!found.empty()))
    selection.origin.refuse(
        fmt::format("this selection picks no {}; check `cells` and `where` against the box that "
                    "`voxemi check` prints without it",
                    surface_ == Surface::gap ? "gap junction or contact" : "membrane"));
  return found;
}

std::vector<int> select(const Selection& selection, Surface surface, const Mesh& mesh,
                        std::vector<std::string>* notes) {
  std::vector<int> picked;
  double covered = 0, taken = 0;
  for (const auto& [n, share, at] : Selector(mesh, surface).shares(selection)) {
    const Element& element = mesh.elements[n];
    // The centre decides for an element that is cut in half, so that rounding does not.
    const bool is_picked = std::abs(share - 0.5) < 1e-6 && selection.where
                               ? (*selection.where)(inputs_on(mesh, element, 0)) != 0
                               : share > 0.5;
    if (is_picked) picked.push_back(n);
    if (!element.owned) continue;
    covered += share * element.area;
    taken += is_picked ? element.area : 0;
  }
  if (notes == nullptr) return picked;
  covered = mesh.comm().sum(covered), taken = mesh.comm().sum(taken);
  if (std::abs(taken - covered) > 0.02 * covered)
    notes->push_back(selection.origin.describe(
        fmt::format("this region takes whole elements, which have {:.0f}% of the area that `where` "
                    "covers; use a "
                    "smaller spacing, or move its edge to a face of the voxels",
                    100 * taken / covered)));
  return picked;
}

}  // namespace voxemi
