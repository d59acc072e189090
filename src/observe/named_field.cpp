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

/// value(element, column)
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

/// Keeps the first field that has the wanted name, with or without its surface's.
class OneField : public FieldSink {
 public:
  OneField(const Mesh& mesh, std::string wanted) : mesh_(mesh), wanted_(std::move(wanted)) {}

  void add_volume(const std::string& name, const std::string& units,
                  const double* values) override {
    if (!found && name == wanted_)
      found = over_voxels(mesh_, units, [&](int n) { return values[n]; });
  }
  void add_surface(Surface surface, const std::string& name, const std::string& units,
                   const std::vector<double>& values) override {
    if (!found && (name == wanted_ || name_of(surface) + "/" + name == wanted_))
      found = over_elements(mesh_, surface, units, 1, [&](int n, int) { return values[n]; });
  }

  std::optional<NamedField> found;

 private:
  const Mesh& mesh_;
  std::string wanted_;
};

}  // namespace

NamedField read_named_field(const Problem& problem, const Stepper& stepper,
                            const std::string& name) {
  if (std::optional<NamedField> field = field_of_geometry(problem, name)) return std::move(*field);
  const Origin origin{problem.c.file, 0, name};
  const std::string last = name.substr(name.rfind('/') + 1);
  const std::vector<std::string> known = problem.c.field_names();
  FieldChoice choice;
  for (const std::string& field : known)
    if (last == field || last == field + "_inside" || last == field + "_outside")
      choice.fields = {field};
  if (choice.fields.empty()) {
    choice.variables = {last};
    choice.variable_units = {variable_unit(problem.materials, last, origin, known)};
  }
  OneField sink(problem.mesh, name == "cleft" ? "cleft/u" : name);
  fill_frame(problem, stepper, choice, sink);
  if (!sink.found) origin.refuse("no field has this whole name; try `" + last + "` alone");
  return std::move(*sink.found);
}

}  // namespace voxemi
