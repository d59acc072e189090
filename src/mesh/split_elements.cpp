#include "mesh/split_elements.hpp"

#include <limits>

#include "mesh/selection.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// A layer that has edges or jumps in space.
struct SplittingLayer {
  std::vector<bool> listed;
  SelectedValues with_values, where_alone;
};

std::vector<const Formula*> formulas_of(const InterfaceLayer& layer) {
  std::vector<const Formula*> all;
  for (const auto* value : {&layer.capacitance, &layer.resistance, &layer.rest, &layer.initial})
    if (*value) all.push_back(&**value);
  for (const Assignment& parameter : layer.parameters) all.push_back(&parameter.value);
  for (const Assignment& state : layer.states) all.push_back(&state.value);
  if (layer.pores)
    for (const Assignment& constant : layer.pores->constants) all.push_back(&constant.value);
  for (const IonPath& path : layer.ions)
    if (path.conductance) all.push_back(&*path.conductance);
  return all;
}

std::vector<SplittingLayer> splitting_layers(const std::vector<InterfaceLayer>& layers,
                                             const Mesh& mesh) {
  std::vector<SplittingLayer> found;
  for (const InterfaceLayer& layer : layers) {
    const std::optional<Formula>& where = layer.selection.where;
    SelectedValues selected(where, formulas_of(layer));
    if (!selected.values.empty() || (where && where->uses("xyz")))
      found.push_back({listed_regions(layer.selection, mesh), std::move(selected), {where, {}}});
  }
  return found;
}

/// One of the elements that take the place of element `whole`.
struct SplitElement {
  int whole;
  double share;
  Vec3 center;
  Tile outline;
};

/// Adds an element for each connected part of an area. If those have holes, or are more than
/// `most_parts`, they are bridged into one. In a pattern too fine for that, the largest stand for
/// all.
void add_parts(const ElementDivision& division, const ElementDivision::Area& area, int whole,
               int most_parts, std::vector<SplitElement>& found) {
  constexpr int most_bridged = 64;
  std::vector<Tile> borders = tile_borders(area.tiles, 1e-10 * division.size());
  const auto is_empty = [&](const Tile& tile) { return std::abs(division.share_of(tile)) < 1e-12; };
  borders.erase(std::remove_if(borders.begin(), borders.end(), is_empty), borders.end());
  if (borders.empty()) borders = {area.tiles.front()};
  const auto is_hole = [&](const Tile& tile) { return division.share_of(tile) < 0; };
  const bool is_too_many = count(borders) > most_parts,
             can_bridge = borders.front().size() > 2 && count(borders) <= most_bridged;
  if (std::any_of(borders.begin(), borders.end(), is_hole) || (is_too_many && can_bridge)) {
    borders = {bridge_tiles(borders)};
  } else if (is_too_many) {
    std::stable_sort(borders.begin(), borders.end(), [&](const Tile& p, const Tile& q) {
      return division.share_of(p) > division.share_of(q);
    });
    borders.resize(most_parts);
  }
  double total = 0;
  for (const Tile& border : borders) total += division.share_of(border);
  for (Tile& border : borders) {
    const double share = area.share * (borders.size() == 1 ? 1 : division.share_of(border) / total);
    const Vec3 center = division.point_in(border, area);
    border.resize(std::min<std::size_t>(border.size(), std::numeric_limits<std::int16_t>::max()));
    found.push_back({whole, share, center, std::move(border)});
  }
}

void split_element(int n, const std::vector<SplittingLayer>& layers, const Mesh& mesh,
                   std::vector<SplitElement>& found) {
  const Element& element = mesh.elements[n];
  const InputRanges ranges = ranges_on(mesh, element);
  // Values with more steps on one element than it has keys for are as good as smooth.
  for (const auto kind : {&SplittingLayer::with_values, &SplittingLayer::where_alone}) {
    std::vector<const SelectedValues*> crossing;
    for (const SplittingLayer& layer : layers)
      if ((layer.listed[mesh.region[element.a]] || layer.listed[mesh.region[element.b]]) &&
          !(layer.*kind).is_smooth_in(ranges))
        crossing.push_back(&(layer.*kind));
    if (crossing.empty()) return;
    const ElementDivision division(mesh, element, crossing);
    const int areas = count(division.areas());
    if (areas == 1) return;
    if (areas > ElementKey::per_element) continue;
    for (const ElementDivision::Area& area : division.areas())
      add_parts(division, area, n, ElementKey::per_element / areas, found);
    return;
  }
}

}  // namespace

void split_elements(const std::vector<InterfaceLayer>& membrane,
                    const std::vector<InterfaceLayer>& gap, Mesh& mesh) {
  const std::vector<SplittingLayer> of_membranes = splitting_layers(membrane, mesh),
                                    of_gaps = splitting_layers(gap, mesh);
  const std::vector<SplitElement> parts =
      collect_on_host<SplitElement>(count(mesh.elements), [&](int n, auto& found) {
        const std::vector<SplittingLayer>& layers = mesh.is_gap(n) ? of_gaps : of_membranes;
        if (!layers.empty()) split_element(n, layers, mesh, found);
      });
  if (parts.empty()) return;

  std::vector<Element> elements;
  elements.reserve(mesh.elements.size() + parts.size());
  int membranes = 0;
  auto part = parts.begin();
  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& whole = mesh.elements[n];
    if (part == parts.end() || part->whole != n) {
      elements.push_back(whole);
    } else {
      mesh.split_wholes[{whole.b, whole.key}] = whole;
    }
    for (int ordinal = 0; part != parts.end() && part->whole == n; ++part, ++ordinal) {
      Element& element = elements.emplace_back(whole);
      element.area *= part->share;
      element.center = part->center;
      element.key += ordinal;
      element.first_corner = count(mesh.outline_points);
      element.corners = static_cast<std::int16_t>(part->outline.size());
      mesh.outline_points.insert(mesh.outline_points.end(), part->outline.begin(),
                                 part->outline.end());
    }
    if (!mesh.is_gap(n)) membranes = count(elements);
  }
  mesh.elements = std::move(elements);
  mesh.membranes = membranes;
}

}  // namespace voxemi
