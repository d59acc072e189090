#include "geometry/audit/contacts.hpp"

#include "geometry/cutting/polygon.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

using Pair = std::pair<int, int>;

/// Adds an element for each contact in the nearest voxel that has a piece of both cells, if one of
/// those around its place has. Collective.
void add_contacts(const std::vector<std::pair<Pair, SourceFacts::Contact>>& missed, Mesh& mesh) {
  const Grid& grid = mesh.grid;
  std::vector<double> distances(missed.size(), HUGE_VAL);
  std::vector<Element> elements(missed.size());
  for (int n = 0; n < count(missed); ++n) {
    const auto& [pair, contact] = missed[n];
    const Index3 home = grid.voxel_at(contact.place());
    for_each_index(
        {-1, -1, -1}, {2, 2, 2}, [&, pair = pair, place = contact.place()](const Index3& step) {
          const Index3 at{home[0] + step[0], home[1] + step[1], home[2] + step[2]};
          if (!mesh.unknowns.owns(mesh.unknowns.local(at))) return;
          const int voxel = mesh.unknowns.index_of_global(at),
                    a = mesh.unknown_in(voxel, pair.first), b = mesh.unknown_in(voxel, pair.second);
          // The offset breaks ties alike on any ranks.
          const double distance =
              norm(grid.center(at) - place + times(grid.spacing, {7e-4, 3e-4, 1e-4}));
          if (a < 0 || b < 0 || distance >= distances[n]) return;
          distances[n] = distance;
          elements[n] = {
              a,
              b,
              0,
              0,
              place,
              ElementKey::after(ElementKey::inside(grid.number(at)), ElementKey::most_facets)};
        });
  }
  const std::vector<double> nearest = mesh.comm().min(distances);
  std::map<std::int64_t, int> added_to_voxel;
  for (int n = 0; n < count(missed); ++n) {
    if (std::isinf(nearest[n]) || distances[n] != nearest[n]) continue;
    const SourceFacts::Contact& contact = missed[n].second;
    Element& element = mesh.elements.emplace_back(elements[n]);
    element.key = ElementKey::after(element.key, added_to_voxel[element.key]++);
    element.area = static_cast<float>(contact.area);
    element.axis = -1;
    element.orient(contact.area_vector,
                   norm(contact.area_vector) > 0 ? contact.area_vector : along(0));
    Polygon outline =
        square_across(element.direction(), element.center,
                      (grid.dimension == 3 ? std::sqrt(element.area) : element.area) / 2);
    if (grid.dimension == 2)
      outline = {0.5 * (outline[0] + outline[3]), 0.5 * (outline[1] + outline[2])};
    element.first_corner = count(mesh.outline_points);
    element.corners = static_cast<std::int16_t>(outline.size());
    mesh.outline_points.insert(mesh.outline_points.end(), outline.begin(), outline.end());
  }
  std::sort(mesh.elements.begin() + mesh.membranes, mesh.elements.end(), by_key);
}

}  // namespace

std::map<Pair, SourceFacts::Contact> contacts_on_grid(const Mesh& mesh) {
  std::vector<Tally> tally(1);
  for (int n = mesh.first(Surface::gap); n < mesh.end(Surface::gap); ++n)
    if (const Element& element = mesh.elements[n]; element.owned)
      tally[0].add_area(mesh.region[element.a], mesh.region[element.b], element.area,
                        element.center, element.direction());
  SourceFacts facts;
  add_up(tally, mesh.comm(), facts);
  return std::move(facts.contacts);
}

void keep_contacts(const GeometrySpec& geometry, BuiltMesh& built) {
  Mesh& mesh = built.mesh;
  SourceFacts& source = built.source;
  const double face = mesh.grid.voxel_volume() / largest(mesh.grid.spacing, geometry.dimension);
  const std::map<Pair, SourceFacts::Contact> on_grid = contacts_on_grid(mesh);
  const auto is_measured = [&](const Pair& pair) {
    return !std::isnan(source.cells[pair.first].volume + source.cells[pair.second].volume);
  };
  // Cells that were meant to share only an edge overlap there by as much as their faces may be off.
  const auto is_hairline = [&](const Pair& pair, double area) {
    const double volume =
        std::min(source.cells[pair.first].volume, source.cells[pair.second].volume);
    return area < std::clamp(4 * geometry.snap * (geometry.dimension == 3 ? std::cbrt(volume) : 1),
                             1e-6 * face, 0.1 * face);
  };
  std::map<Pair, double> factors;
  std::vector<std::pair<Pair, SourceFacts::Contact>> missed;
  for (auto entry = source.contacts.begin(); entry != source.contacts.end();)
    entry = !is_measured(entry->first) || is_hairline(entry->first, entry->second.area)
                ? source.contacts.erase(entry)
                : std::next(entry);
  for (const auto& [pair, contact] : source.contacts) {
    if (on_grid.count(pair) == 0) {
      missed.emplace_back(pair, contact);
    } else if (const double factor = contact.area / on_grid.at(pair).area;
               std::abs(factor - 1) > 0.01) {
      // Rounded, it is the same on any ranks.
      factors[pair] = static_cast<float>(factor);
    }
  }
  int hairlines = 0;
  for (const auto& [pair, contact] : on_grid) {
    if (!is_measured(pair)) source.contacts[pair] = contact;
    if (source.contacts.count(pair) > 0 || contact.area > 0.1 * face) continue;
    factors[pair] = 0;
    hairlines += contact.area > 1e-6 * face ? 1 : 0;
  }
  if (hairlines > 0)
    built.notes.push_back(
        fmt::format("{} pair(s) of cells meet only along a line or at a point, and get no junction",
                    hairlines));

  const auto gaps = mesh.elements.begin() + mesh.membranes;
  for (auto element = gaps; element != mesh.elements.end(); ++element)
    if (const auto factor = factors.find({mesh.region[element->a], mesh.region[element->b]});
        factor != factors.end())
      element->area *= factor->second;
  mesh.elements.erase(
      std::remove_if(gaps, mesh.elements.end(), [](const Element& e) { return e.area == 0; }),
      mesh.elements.end());
  if (!missed.empty()) add_contacts(missed, mesh);
}

}  // namespace voxemi
