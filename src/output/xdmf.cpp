#include "output/xdmf.hpp"

#include <functional>
#include <pugixml.hpp>

#include "platform/format.hpp"

namespace voxemi {
namespace {

using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

pugi::xml_node add(pugi::xml_node parent, const char* name, Attributes attributes) {
  pugi::xml_node node = parent.append_child(name);
  for (const auto& [key, value] : attributes) node.append_attribute(key) = value.c_str();
  return node;
}

struct Data {
  std::string source, shape;
  const char* type = "Float";
  const char* precision = "8";
};

void add_data(pugi::xml_node parent, const Data& data) {
  add(parent, "DataItem",
      {{"Format", "HDF"},
       {"NumberType", data.type},
       {"Precision", data.precision},
       {"Dimensions", data.shape}})
      .text() = data.source.c_str();
}

void add_field(pugi::xml_node grid, const Data& data) {
  const std::string name = data.source.substr(data.source.rfind('/') + 1);
  add_data(
      add(grid, "Attribute", {{"Name", name}, {"AttributeType", "Scalar"}, {"Center", "Cell"}}),
      data);
}

/// In place of a stream, since in the wheel pugixml and voxemi each have their own C++ library.
struct TextWriter : pugi::xml_writer {
  std::string text;
  void write(const void* data, std::size_t size) override {
    text.append(static_cast<const char*>(data), size);
  }
};

/// Whether a geometry is the latest, which the maps belong to.
bool is_latest(int geometry, const FrameList& frames) {
  return geometry == count(frames.geometry_ends);
}

std::string file_of(int geometry, const FrameList& frames) {
  return is_latest(geometry, frames) ? geometry_name : kept_geometry_name(geometry + 1);
}

/// A grid for each frame, with the datasets in `group` and whatever `add_mesh` adds for the frame's
/// geometry. `shapes` has the datasets' shape in each geometry; "0" leaves its frames out.
std::string time_series(const std::string& name, const std::string& group,
                        const std::vector<std::string>& shapes, const FrameList& frames,
                        const std::function<void(pugi::xml_node, int)>& add_mesh) {
  pugi::xml_document document;
  const pugi::xml_node series =
      add(add(add(document, "Xdmf", {{"Version", "3.0"}}), "Domain", {}), "Grid",
          {{"Name", name}, {"GridType", "Collection"}, {"CollectionType", "Temporal"}});
  for (int n = 0; n < count(frames.times); ++n) {
    const int geometry = frames.geometry_of(n);
    if (shapes[geometry] == "0") continue;
    const pugi::xml_node grid = add(series, "Grid", {{"Name", name}, {"GridType", "Uniform"}});
    add(grid, "Time", {{"Value", fmt::format("{:.15g}", frames.times[n])}});
    add_mesh(grid, geometry);
    for (const std::string& dataset : frames.datasets)
      if (dataset.substr(0, dataset.rfind('/') + 1) == group)
        add_field(grid, {fmt::format("{}:/{}", frame_name(n), dataset), shapes[geometry]});
  }
  if (series.first_child().empty()) return {};
  TextWriter writer;
  document.save(writer, " ");
  return writer.text;
}

}  // namespace

std::string frame_name(int number) { return fmt::format("frames/{:06}.h5", number); }

std::string volume_xdmf(const Grid& grid, const FrameList& frames) {
  const std::string voxels = fmt::format("{} {} {}", grid.size[2], grid.size[1], grid.size[0]);
  const Index3 planes{grid.size[0] + 1, grid.size[1] + 1, grid.size[2] + 1};
  const std::vector<std::string> shapes(frames.geometry_ends.size() + 1, voxels);
  return time_series("volume", "", shapes, frames, [&](pugi::xml_node node, int number) {
    const std::string file = file_of(number, frames);
    // Listed planes, because readers disagree on the order of an origin and a spacing.
    add(node, "Topology",
        {{"TopologyType", "3DRectMesh"},
         {"Dimensions", fmt::format("{} {} {}", planes[2], planes[1], planes[0])}});
    const pugi::xml_node geometry = add(node, "Geometry", {{"GeometryType", "VXVYVZ"}});
    for (int axis = 0; axis < 3; ++axis)
      add_data(geometry, {fmt::format("{}:/planes/{}", file, axis_names[axis]),
                          std::to_string(planes[axis])});
    add_field(node, {file + ":/region", voxels, "Int"});
    add_field(node, {file + ":/tag", voxels, "Int", "4"});
  });
}

std::string surface_xdmf(Surface surface, const std::vector<SurfaceSize>& sizes,
                         const FrameList& frames) {
  const std::string name = name_of(surface);
  std::vector<std::string> shapes;
  shapes.reserve(sizes.size());
  for (const SurfaceSize& size : sizes) shapes.push_back(std::to_string(size.elements));
  return time_series(name, name + "/", shapes, frames, [&](pugi::xml_node node, int number) {
    const SurfaceSize& size = sizes[number];
    const std::string group = file_of(number, frames) + ":/" + name, &elements = shapes[number];
    add_data(add(node, "Topology", {{"TopologyType", "Mixed"}, {"NumberOfElements", elements}}),
             {group + "/polygons", std::to_string(size.topology), "Int"});
    add_data(add(node, "Geometry", {{"GeometryType", "XYZ"}}),
             {group + "/points", fmt::format("{} 3", size.points)});
    add_field(node, {group + "/area", elements});
    if (surface == Surface::membrane) add_field(node, {group + "/cell", elements, "Int"});
    if (surface == Surface::membrane && size.has_clefts)
      add_field(node, {group + "/contact", elements, "Int"});
    if (surface == Surface::membrane && size.has_parts)
      add_field(node, {group + "/part", elements, "Int"});
    if (surface == Surface::cleft) add_field(node, {group + "/width", elements});
    for (const char* map : {"maps.h5:/membrane/activation", "maps.h5:/membrane/apd90"})
      if (surface == Surface::membrane && frames.has_maps && is_latest(number, frames))
        add_field(node, {map, elements});
  });
}

}  // namespace voxemi
