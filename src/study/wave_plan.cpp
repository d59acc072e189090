#include "study/wave_plan.hpp"

#include <map>
#include <queue>

#include "platform/unions.hpp"

namespace voxemi {
namespace {

struct CellFacts {
  double area = 0;
  Vec3 center;
  /// The area over which the cell touches each neighbour, by the neighbour's region.
  std::map<int, double> contacts;
};

std::vector<CellFacts> gather_facts(const Mesh& mesh) {
  std::vector<CellFacts> cells(mesh.cell_numbers.size());
  for (int n = 0; n < mesh.membranes; ++n) {
    const Element& membrane = mesh.elements[n];
    CellFacts& cell = cells[mesh.region[membrane.a]];
    cell.area += membrane.area;
    cell.center = cell.center + (membrane.area / cell.area) * (membrane.center - cell.center);
  }
  const Surface touching = mesh.has_clefts ? Surface::cleft : Surface::gap;
  for (int n = mesh.first(touching); n < mesh.end(touching); ++n) {
    const Element& contact = mesh.element(touching, n);
    const int a = mesh.region[contact.a], b = mesh.region[contact.b];
    cells[a].contacts[b] += contact.area;
    cells[b].contacts[a] += contact.area;
  }
  return cells;
}

/// The group of touching cells with the most membrane, in order along its longest axis.
std::vector<int> largest_group(const std::vector<CellFacts>& cells) {
  Unions groups(count(cells));
  for (int cell = 1; cell < count(cells); ++cell)
    for (const auto& contact : cells[cell].contacts) groups.join(cell, contact.first);
  std::vector<double> areas(cells.size());
  for (int cell = 1; cell < count(cells); ++cell) areas[groups.find(cell)] += cells[cell].area;
  const auto largest = std::max_element(areas.begin() + 1, areas.end()) - areas.begin();
  std::vector<int> group;
  for (int cell = 1; cell < count(cells); ++cell)
    if (groups.find(cell) == largest) group.push_back(cell);

  std::vector<int> best;
  double longest = -1;
  for (int axis = 0; axis < 3; ++axis) {
    std::stable_sort(group.begin(), group.end(),
                     [&](int a, int b) { return cells[a].center[axis] < cells[b].center[axis]; });
    const double length = cells[group.back()].center[axis] - cells[group.front()].center[axis];
    if (length > longest) longest = length, best = group;
  }
  return best;
}

/// The narrowest contact that a wave from `sources` cannot avoid on its way to every cell. A
/// contact is measured by its area over the membrane area of the cell that it must excite.
double weakest_contact(const std::vector<CellFacts>& cells, const std::vector<int>& sources) {
  std::priority_queue<std::pair<double, int>> front;
  for (const int cell : sources) front.emplace(1, cell);
  std::vector<bool> reached(cells.size());
  double weakest = 1;
  while (!front.empty()) {
    const auto [share, cell] = front.top();
    front.pop();
    if (reached[cell]) continue;
    reached[cell] = true;
    weakest = std::min(weakest, share);
    for (const auto& [next, area] : cells[cell].contacts)
      front.emplace(area / cells[next].area, next);
  }
  return weakest;
}

/// The cell that is the most contacts away from `front`, and that number.
std::pair<int, int> farthest_cell(const std::vector<CellFacts>& cells, std::vector<int> front) {
  std::vector<int> steps(cells.size(), -1);
  for (const int cell : front) steps[cell] = 0;
  for (int n = 0; n < count(front); ++n)
    for (const auto& contact : cells[front[n]].contacts)
      if (steps[contact.first] < 0) {
        steps[contact.first] = steps[front[n]] + 1;
        front.push_back(contact.first);
      }
  return {front.back(), steps[front.back()]};
}

Vec3 membrane_near(const Vec3& point, int cell, const Mesh& mesh) {
  Vec3 nearest{HUGE_VAL, 0, 0};
  for (int n = 0; n < mesh.membranes; ++n)
    if (const Element& membrane = mesh.elements[n];
        mesh.region[membrane.a] == cell && norm(membrane.center - point) < norm(nearest - point))
      nearest = membrane.center;
  return nearest;
}

}  // namespace

double two_digits(double value) {
  const double digit = std::pow(10.0, std::floor(std::log10(value)) - 1);
  return std::round(value / digit) * digit;
}

WavePlan plan_wave(const Mesh& mesh) {
  const std::vector<CellFacts> cells = gather_facts(mesh);
  const std::vector<int> group = largest_group(cells);
  WavePlan plan{{}, mesh.cells(), count(group)};

  double whole_area = 0, stimulated_area = 0;
  for (const int cell : group) whole_area += cells[cell].area;
  std::vector<int> sources;
  for (const int cell : group) {
    sources.push_back(cell);
    plan.stimulated.push_back(mesh.cell_numbers[cell]);
    stimulated_area += cells[cell].area;
    if (stimulated_area >= 0.1 * whole_area) break;
  }
  // In half a millisecond, this conductance takes the cells past their threshold even if they are
  // so well coupled that the whole group must be charged at once.
  plan.conductance = two_digits(2 * whole_area / stimulated_area);
  std::sort(plan.stimulated.begin(), plan.stimulated.end());

  // A myocyte's usual 0.0045 kΩ·cm², or less if the narrowest contact needs that to conduct 20 mS
  // for each cm² of membrane of the cell that it must excite.
  plan.gap_resistance = two_digits(std::clamp(weakest_contact(cells, sources) / 20, 1e-5, 0.0045));
  // The end time allows 4 ms for the stimulus, 0.3 ms at each contact, and the distance at 0.1 m/s.
  const auto [last, contacts] = farthest_cell(cells, sources);
  const Vec3 &start = cells[sources.front()].center, &finish = cells[last].center;
  plan.end = 5 * std::ceil((4 + 0.3 * contacts + norm(finish - start) / 100) / 5);
  plan.first_probe = membrane_near(start, sources.front(), mesh);
  plan.last_probe = membrane_near(finish, last, mesh);
  return plan;
}

}  // namespace voxemi
