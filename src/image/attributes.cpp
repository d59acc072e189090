#include "image/attributes.hpp"

#include "image/axes.hpp"
#include "image/units.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

using nlohmann::json;

/// An object's member, or null if there is no such member.
json member(const json& object, const std::string& key) {
  return object.is_object() && object.contains(key) ? object[key] : json();
}

/// The entries of a list, or a lone value; none if any is of another type.
template <class T>
std::vector<T> entries(const json& value) {
  std::vector<T> all;
  for (const json& entry : value.is_array() ? value : json::array({value})) {
    if (!(std::is_same_v<T, double> ? entry.is_number() : entry.is_string())) return {};
    all.push_back(entry.get<T>());
  }
  return all;
}

template <class T>
T first_entry(const json& value) {
  const std::vector<T> all = entries<T>(value);
  return all.empty() ? T{} : all.front();
}

/// An attribute as a JSON object. HDF5 holds such an object as its text.
json unpacked(const json& value) {
  return value.is_object() ? value : json::parse(first_entry<std::string>(value), nullptr, false);
}

/// Rounds off the noise of single precision, in which sizes are often stored.
double seven_digits(double value) { return leading_number(fmt::format("{:.7g}", value)); }

/// ilastik's tags give each axis a name and a step, and `axis_units` the step's unit.
void take_axistags(const json& attributes, ArrayInfo& info) {
  const json tags = member(unpacked(member(attributes, "axistags")), "axes"),
             units = unpacked(member(attributes, "axis_units"));
  if (!tags.is_array()) return;
  std::vector<std::string> names;
  StatedSpacing spacing{"the attribute axistags"};
  for (const json& tag : tags) {
    names.push_back(first_entry<std::string>(member(tag, "key")));
    const int axis = axis_letter(names.back()) - 'x';
    if (axis < 0 || axis > 2) continue;
    spacing.step[axis] = seven_digits(first_entry<double>(member(tag, "resolution")));
    spacing.unit[axis] = first_entry<std::string>(member(units, names.back()));
  }
  take_axis_names(names, info);
  if (info.axes.empty() && names.size() != info.shape.size())
    info.header.notes.push_back(
        fmt::format("the image's axistags name {} axes and it has {}, so they are ignored; `axes` "
                    "says what each is",
                    names.size(), info.shape.size()));
  take_spacing(spacing, info.header);
}

/// Names the axes of a MATLAB array, in which the row index runs fastest, then the column index.
/// Three planes of bytes may be slices, or MATLAB's form of a colour picture.
void take_matlab_order(const std::string& type, ArrayInfo& info) {
  if (type.empty() || info.shape.size() < 2) return;
  info.axes = std::string(info.shape.size() - 2, letter::unknown) + "xy";
  if (info.shape.size() == 3 && info.shape[0] == 3 && type == "uint8")
    info.axes[0] = letter::slices_or_colours;
}

/// Takes the voxel size from `steps`. With `is_in_stored_order` there may be a step for each axis
/// of the array, or for each of its spatial axes. Otherwise the steps are in the order z, y, x.
void take_steps(const std::vector<double>& steps, std::vector<std::string> units,
                const std::string& source, bool is_in_stored_order, ArrayInfo& info) {
  if (steps.size() < 2) return;
  if (info.axes.empty() && steps.size() == 3 && info.shape.size() == 3 && info.shape[2] > 1)
    info.axes = "zyx";
  std::string order = is_in_stored_order ? info.axes : "";
  if (order.size() != steps.size())
    order.erase(std::remove_if(order.begin(), order.end(), [](char n) { return n < 'x'; }),
                order.end());
  if (order.size() != steps.size()) {
    if (steps.size() > 3) return;
    order = std::string("zyx").substr(3 - steps.size());
  }
  units.resize(steps.size(), units.size() == 1 ? std::string(units.front()) : "");
  StatedSpacing spacing{source};
  for (int axis = 0; axis < 3; ++axis)
    if (const std::size_t n = order.find(axis_names[axis]); n != std::string::npos) {
      spacing.step[axis] = seven_digits(steps[n]);
      spacing.unit[axis] = units[n];
    }
  take_spacing(spacing, info.header);
}

}  // namespace

void take_attributes(const nlohmann::json& attributes, ArrayInfo& info) {
  const auto texts = [&](const char* key) { return entries<std::string>(member(attributes, key)); };
  const auto numbers = [&](const char* key) { return entries<double>(member(attributes, key)); };
  take_axistags(attributes, info);
  for (const char* key : {"DIMENSION_LABELS", "axis_names", "_ARRAY_DIMENSIONS", "axes"})
    if (info.axes.empty()) take_axis_names(texts(key), info);
  if (info.axes.empty())
    take_matlab_order(first_entry<std::string>(member(attributes, "MATLAB_class")), info);

  const auto has_size = [&] { return info.header.voxel_size[0] > 0; };
  const std::vector<std::string> units = texts(texts("units").empty() ? "unit" : "units");
  take_steps(numbers("element_size_um"), {"um"}, "the attribute element_size_um", false, info);
  if (!has_size()) take_steps(numbers("voxel_size"), units, "the header", true, info);
  // CREMI's convention, which much of electron microscopy follows, is nanometres.
  if (!has_size())
    take_steps(numbers("resolution"), units.empty() ? std::vector<std::string>{"nm"} : units,
               units.empty() ? "the attribute resolution, taken as nm" : "the attribute resolution",
               true, info);
}

}  // namespace voxemi
