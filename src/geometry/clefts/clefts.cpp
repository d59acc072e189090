#include "geometry/clefts/clefts.hpp"

#include <algorithm>

#include "mesh/conductivity.hpp"
#include "mesh/halo_plan.hpp"
#include "mesh/lumped.hpp"
#include "mesh/selection.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

void note_odd_widths(const UnitSystem& units, const std::vector<Film>& films, const Mesh& mesh,
                     std::vector<std::string>& notes) {
  double widest = 0;
  for (const Film& film : films) widest = std::max(widest, film.width);
  widest = mesh.comm().max(widest);
  if (widest == 0)
    notes.emplace_back("[cleft] has no effect, since no cells touch where it has a width");
  if (widest > largest(mesh.grid.spacing, mesh.grid.dimension))
    notes.push_back(fmt::format(
        "a cleft is {:g}{} wide, which is more than a voxel, and still takes no room; if that "
        "was meant in nanometres, write it as in width = \"20 nm\"",
        widest, units.suffix("µm")));
}

/// A cleft's unknown, with the key of its contact. It is lumped in that key's voxel.
struct CleftName : Lumped {
  std::int64_t key;
};

/// The membrane between a cleft and one of its cells. It is drawn at the cleft's wall, so that a
/// probe can tell the two apart.
Element cleft_membrane(const Cleft& cleft, bool of_b, const Conductivity& conductivity,
                       Mesh& mesh) {
  const Element& contact = cleft.contact;
  const int cell = of_b ? contact.b : contact.a;
  Element membrane = contact;
  membrane.a = cell;
  membrane.b = cleft.unknown;
  if (of_b) {
    membrane.key = ElementKey::across_cleft(contact.key);
    for (float& component : membrane.normal) component = 0 - component;
  }
  const Vec3 offset = contact.center - mesh.center(cell);
  const Vec3 outward = contact.axis < 0 ? membrane.direction()
                                        : along(contact.axis, offset[contact.axis] > 0 ? 1 : -1);
  // Smoothing an image scaled a face's resistance by the same factor as its area.
  const double scale = contact.corners == 0 && contact.axis >= 0
                           ? contact.area / mesh.grid.face_area(contact.axis)
                           : 1;
  membrane.resistance =
      scale * dot(offset, outward) / conductivity_across(conductivity, mesh, cell, outward);

  const Vec3 shift = -std::min(cleft.width / 2, mesh.grid.finest_spacing() / 4) * outward;
  membrane.center = contact.center + shift;
  membrane.first_corner = count(mesh.outline_points);
  for (int n = 0; n < contact.corners; ++n)
    mesh.outline_points.push_back(
        mesh.outline_points[contact.first_corner + (of_b ? contact.corners - 1 - n : n)] + shift);
  return membrane;
}

}  // namespace

std::vector<Film> evaluate_films(const std::vector<CleftLayer>& layers, const Conductivity& bulk,
                                 const UnitSystem& units, double t, const Mesh& mesh,
                                 std::vector<std::string>& notes) {
  const int first = mesh.first(Surface::gap), contacts = mesh.end(Surface::gap) - first;
  std::vector<const Formula*> width(contacts), conductivity(contacts);
  for (const CleftLayer& layer : layers)
    for (const int element : select(layer.selection, Surface::gap, mesh, &notes)) {
      if (layer.width) width[element - first] = &*layer.width;
      if (layer.conductivity) conductivity[element - first] = &*layer.conductivity;
    }
  std::vector<Film> films(contacts);
  for_each_on_host(contacts, [&](int n) {
    const FormulaInputs inputs = inputs_on(mesh, mesh.elements[first + n], t);
    films[n] = {width[n] != nullptr ? (*width[n])(inputs) : 0,
                conductivity[n] != nullptr
                    ? units.conductivity_factor() * (*conductivity[n])(inputs)
                    : bulk.extracellular};
  });
  note_odd_widths(units, films, mesh, notes);
  return films;
}

void add_clefts(const std::vector<Film>& films, bool keeps_junctions, const EdgesByKey& cut_edges,
                const Conductivity& conductivity, const HeldElectrodes& held, Mesh& mesh) {
  const int first = mesh.first(Surface::gap);

  std::vector<CleftName> names;
  for (int n = 0; n < count(films); ++n)
    if (const Element& contact = mesh.elements[first + n]; contact.owned && films[n].width > 0)
      names.push_back({{mesh.home(contact), 0, static_cast<float>(films[n].width * contact.area)},
                       contact.key});
  for (const CleftName& ghost : from_neighbours(names, mesh.unknowns)) names.push_back(ghost);
  std::sort(names.begin(), names.end(),
            [](const CleftName& p, const CleftName& q) { return p.key < q.key; });
  const std::vector<int> cleft_unknowns = insert_lumped({names.begin(), names.end()}, mesh);
  const auto unknown_of = [&](std::int64_t key) {
    const auto before = [&](const CleftName& name) { return name.key < key; };
    return cleft_unknowns[std::partition_point(names.begin(), names.end(), before) - names.begin()];
  };

  std::vector<Element> membranes;
  std::vector<Film> owned_films;
  for (int n = 0; n < count(films); ++n) {
    if (films[n].width == 0) continue;
    Element& contact = mesh.elements[first + n];
    contact.contact = true;
    const Cleft cleft{contact, unknown_of(contact.key), films[n].width};
    for (const bool of_b : {false, true})
      if (contact.owned || mesh.unknowns.owns(of_b ? contact.b : contact.a))
        membranes.push_back(cleft_membrane(cleft, of_b, conductivity, mesh));
    if (!contact.owned) continue;
    mesh.clefts.push_back(cleft);
    owned_films.push_back(films[n]);
  }
  link_clefts(owned_films, cut_edges, unknown_of, conductivity, held, mesh);

  if (!keeps_junctions) mesh.elements.resize(first);
  insert_membranes(membranes, mesh);
}

}  // namespace voxemi
