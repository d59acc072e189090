#include "observe/named_field.hpp"

#include <algorithm>
#include <optional>

#include "observe/field_values.hpp"
#include "problem/fields.hpp"

namespace voxemi {
namespace {

using NamedField = Simulation::Field;

template <class Value>
NamedField over_voxels(const Mesh& mesh, const std::string& unit, const Value& value) {
  const Index3 size = mesh.unknowns.box_size();
  NamedField field{{}, {size.rbegin(), size.rend()}, unit};
  for_each_index({}, size,
                 [&](const Index3& at) { field.values.push_back(value(mesh.unknowns.index(at))); });
  return field;
}

/// The values of the elements that this rank owns, from value(element, column).
template <class Value>
NamedField over_elements(const Mesh& mesh, Surface surface, const std::string& unit, int columns,
                         const Value& value) {
  NamedField field{{}, {}, unit};
  for (int n = mesh.first(surface); n < mesh.end(surface); ++n)
    for (int column = 0; mesh.element(surface, n).owned && column < columns; ++column)
      field.values.push_back(value(n, column));
  field.shape = {field.values.size() / columns};
  if (columns > 1) field.shape.push_back(columns);
  return field;
}

std::optional<NamedField> field_of_geometry(const Problem& problem, const std::string& name) {
  const Mesh& mesh = problem.mesh;
  const std::string length = problem.c.units.name("um");
  if (name == "region")
    return over_voxels(mesh, "1",
                       [&](int n) { return mesh.region[n] < 0 ? -1 : mesh.cell_number(n); });
  if (name == "membrane/cell")
    return over_elements(mesh, Surface::membrane, "1", 1,
                         [&](int n, int) { return mesh.cell_number(mesh.elements[n].a); });
  for (int axis = 0; axis < mesh.grid.dimension; ++axis) {
    if (name != std::string("planes/") + axis_names[axis]) continue;
    NamedField field{{}, {}, length};
    const Partition& partition = mesh.unknowns.partition;
    for (int n = 0; n <= partition.size()[axis]; ++n)
      field.values.push_back(mesh.grid.point(along(axis, partition.first()[axis] + n))[axis]);
    field.shape = {field.values.size()};
    return field;
  }
  for (const Surface surface : mesh.surfaces()) {
    if (name == name_of(surface) + "/center")
      return over_elements(mesh, surface, length, 3,
                           [&](int n, int axis) { return mesh.element(surface, n).center[axis]; });
    if (name == name_of(surface) + "/area")
      return over_elements(mesh, surface,
                           problem.c.units.name(mesh.grid.dimension == 3 ? "um^2" : "um"), 1,
                           [&](int n, int) { return mesh.element(surface, n).area; });
  }
  return std::nullopt;
}

}  // namespace

NamedField read_named_field(const Problem& problem, const Stepper& stepper,
                            const std::string& name) {
  if (std::optional<NamedField> field = field_of_geometry(problem, name)) return std::move(*field);
  const Origin origin{problem.c.file, 0, name};
  const std::string last = name.substr(name.rfind('/') + 1);
  for (const Field& field : select_fields(problem, {last}, origin)) {
    if (name != last && name != field.path()) continue;
    FieldValues reader(problem, stepper);
    const double* values = reader.of(field);
    const Mesh& mesh = problem.mesh;
    if (!field.surface) return over_voxels(mesh, field.unit, [&](int n) { return values[n]; });
    return over_elements(mesh, *field.surface, field.unit, 1,
                         [&](int n, int) { return values[field.entry(mesh, n)]; });
  }
  origin.refuse("no field has this whole name; try `" + last + "` alone");
}

}  // namespace voxemi
