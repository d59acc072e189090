
#include "case/readers.hpp"
#include "case/text_file.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

void read_shape_file(const Section& table, const std::string& kind, int dimension, Shape& shape) {
  if (dimension != 3)
    table.origin("shape").refuse("this shape needs a 3D case; give the box three coordinates");
  shape.kind = kind == "swc" ? Shape::Kind::neuron : Shape::Kind::surface;
  shape.file = table.path("file");
  // SWC files are in µm by their standard.
  const double scale = kind == "swc" && !table.has("unit") ? 1 : read_file_unit(table);
  std::vector<std::string> encoding_notes;
  try {
    if (kind == "swc") {
      const double least_radius =
          table.has("least_radius")
              ? table.number("least_radius", quantity::length, Limit::positive)
              : 0;
      shape.morphology = std::make_shared<Morphology>(parse_swc(
          decode_text(read_bytes(shape.file), shape.file, &encoding_notes), least_radius / scale));
      for (Morphology::Point& point : shape.morphology->points)
        point.at = scale * point.at, point.radius *= scale;
    } else {
      shape.triangles =
          std::make_shared<Triangles>(read_closed_surface(shape.file, table.flag("close", false)));
      for (Vec3& point : shape.triangles->points) point = scale * point;
    }
  } catch (const AnatomyError& error) {
    table.origin("file").refuse(shape.file + ": " + error.what());
  }
}

Placement read_placement(const Section& table, int dimension) {
  Placement placement;
  if (table.has("translate"))
    placement.offset = table.vector("translate", quantity::length, Limit::finite, dimension);
  if (!table.has("rotate")) return placement;
  const Section rotate = table.table("rotate").allow({"axis", "degrees"});
  Vec3 axis = along(2);
  if (rotate.is_text("axis")) {
    axis = along(rotate.choice("axis", {"x", "y", "z"})[0] - 'x');
  } else if (dimension == 3 || rotate.has("axis")) {
    axis = rotate.vector("axis", quantity::number, Limit::finite, 3);
  }
  if (!std::isnormal(norm(axis)) || (dimension == 2 && (axis[0] != 0 || axis[1] != 0)))
    rotate.origin("axis").refuse(
        "give a direction, such as [0, 0, 1], which is the only one in 2D");
  axis = unit(axis);
  const double angle = rotate.number("degrees", quantity::number, Limit::finite) * pi / 180;
  // Rounding errors are removed at right angles, so that faces stay in the grid's planes.
  const auto exact = [](double value) { return std::abs(value) < 1e-14 ? 0 : value; };
  const double sine = exact(std::sin(angle)), cosine = exact(std::cos(angle));
  // Rodrigues' rotation formula.
  for (Vec3& v : placement.axes)
    v = cosine * v + sine * cross(axis, v) + ((1 - cosine) * dot(axis, v)) * axis;
  return placement;
}

void place_shape(const Placement& by, int dimension, Shape& shape) {
  for (Shape& part : shape.parts) place_shape(by, dimension, part);
  if (shape.clip) shape.clip = {by(shape.clip->point), by.turn(shape.clip->normal)};
  if (shape.triangles)
    for (Vec3& point : shape.triangles->points) point = by(point);
  if (shape.morphology)
    for (Morphology::Point& point : shape.morphology->points) point.at = by(point.at);
  const bool is_ellipsoid = shape.kind == Shape::Kind::ellipsoid;
  const bool has_sides =
      shape.kind == Shape::Kind::box ||
      (is_ellipsoid && least(shape.second, dimension) < largest(shape.second, dimension));
  if (has_sides && (shape.placement || by.axes != Placement().axes)) {
    const Placement before = shape.placement.value_or(Placement());
    shape.placement = {{by.turn(before.axes[0]), by.turn(before.axes[1]), by.turn(before.axes[2])},
                       by(before.offset)};
    return;
  }
  shape.first = by(shape.first);
  if (!is_ellipsoid) shape.second = by(shape.second);
}

}  // namespace

double read_file_unit(const Section& table) {
  if (!table.has("unit"))
    table.origin("unit").refuse(
        R"(this key is missing, and the file does not say what its coordinates are in; add one such as unit = "um" or "nm")");
  const std::string name = table.text("unit");
  const bool has_number = name.find_first_of("0123456789.") == 0;
  const double scale = parse_quantity(has_number ? name : "1 " + name, quantity::length,
                                      UnitSystem(), table.origin("unit"));
  if (!std::isnormal(scale)) table.origin("unit").refuse(R"(give a unit of length, such as "um")");
  return scale;
}

void read_corners(const Section& table, int dimension, Vec3& lower, Vec3& upper) {
  lower = table.vector("lower", quantity::length, Limit::finite, dimension);
  upper = table.vector("upper", quantity::length, Limit::finite, dimension);
  for (int axis = 0; axis < dimension; ++axis)
    if (upper[axis] <= lower[axis])
      table.origin("upper").refuse(
          fmt::format("along {} this is not above `lower`; give more than {:g}", axis_names[axis],
                      lower[axis]));
}

Shape read_shape(const Section& table, int dimension, Section::Keys other_keys) {
  other_keys.insert(other_keys.end(), {"clip", "outside", "translate", "rotate"});
  const std::string kind = table.allow_by("shape",
                                          {{"sphere", {"center", "radius"}},
                                           {"ellipsoid", {"center", "radii"}},
                                           {"box", {"lower", "upper"}},
                                           {"cylinder", {"start", "end", "radius"}},
                                           {"capsule", {"start", "end", "radius"}},
                                           {"surface", {"file", "unit", "close"}},
                                           {"swc", {"file", "unit", "least_radius"}},
                                           {"union", {"parts"}}},
                                          other_keys);
  const auto point = [&](const Section& in, const char* key) {
    return in.vector(key, quantity::length, Limit::finite, dimension);
  };
  const auto radius = [&] { return table.number("radius", quantity::length, Limit::positive); };
  Shape shape;
  shape.origin = table.origin();
  if (kind == "surface" || kind == "swc") {
    read_shape_file(table, kind, dimension, shape);
  } else if (kind == "union") {
    shape.kind = Shape::Kind::group;
    for (const Section& part : table.tables("parts"))
      shape.parts.push_back(read_shape(part, dimension));
    if (shape.parts.empty())
      table.origin("parts").refuse("a union needs a list of shapes; add some");
  } else if (kind == "box") {
    shape.kind = Shape::Kind::box;
    read_corners(table, dimension, shape.first, shape.second);
  } else if (kind == "sphere" || kind == "ellipsoid") {
    shape.first = point(table, "center");
    shape.second = kind == "sphere"
                       ? radius() * Vec3{1, 1, dimension == 3 ? 1.0 : 0.0}
                       : table.vector("radii", quantity::length, Limit::positive, dimension);
  } else {
    shape.kind = kind == "cylinder" ? Shape::Kind::cylinder : Shape::Kind::capsule;
    shape.first = point(table, "start");
    shape.second = point(table, "end");
    shape.radius = radius();
    if (shape.first == shape.second)
      table.origin("end").refuse("this is the same as `start`; move it, or use a sphere");
  }
  if (table.has("clip")) {
    const Section clip = table.table("clip").allow({"point", "normal"});
    const Vec3 normal = clip.vector("normal", quantity::number, Limit::finite, dimension);
    if (!std::isnormal(norm(normal)))
      clip.origin("normal").refuse("this has no direction; give one such as [1, 0, 0]");
    shape.clip = {point(clip, "point"), unit(normal)};
  }
  shape.outside = table.flag("outside", false);
  const std::vector<const Shape*> leaves = shape.leaves();
  const auto any_leaf = [&](const auto& is) {
    return std::any_of(leaves.begin(), leaves.end(), is);
  };
  if (shape.outside && (kind == "union" || kind == "swc"))
    table.origin("outside").refuse("a union or a neuron cannot be turned inside out; remove this");
  if (shape.clip && any_leaf([&](const Shape* leaf) {
        return leaf->morphology || (leaf != &shape && leaf->outside);
      }))
    table.origin("clip").refuse(
        "a neuron cannot be clipped, nor a union with an `outside` part; remove this");
  if (table.has("rotate") || table.has("translate"))
    place_shape(read_placement(table, dimension), dimension, shape);
  return shape;
}

Shape read_lifeless_shape(const Section& table, const GeometrySpec& geometry,
                          const Section::Keys& other_keys) {
  if (geometry.thickness() > 0) lift_onto_monolayer(table, geometry);
  Shape shape = read_shape(table, geometry.dimension, other_keys);
  for (const Shape* leaf : shape.leaves())
    if (leaf->morphology) leaf->origin.refuse("only a cell can be a neuron; choose another shape");
  return shape;
}

void lift_onto_monolayer(const Section& shape, const GeometrySpec& geometry) {
  if (shape.has("parts"))
    for (const Section& part : shape.tables("parts")) lift_onto_monolayer(part, geometry);
  shape.fill_in_z("translate", 0);
  for (const char* key : {"center", "start", "end"}) shape.fill_in_z(key, geometry.thickness());
  shape.fill_in_z("lower", geometry.lower[2]);
  shape.fill_in_z("upper", geometry.upper[2]);
  if (!shape.has("clip")) return;
  shape.table("clip").fill_in_z("point", 0);
  shape.table("clip").fill_in_z("normal", 0);
}

}  // namespace voxemi
