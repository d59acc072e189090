#include "image/units.hpp"

#include <map>

#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {

double micrometres_in(const std::string& name) {
  // Letters beyond ASCII come in UTF-8, as Java's escapes, or in Latin-1.
  static const std::vector<std::pair<const char*, std::vector<const char*>>> plain_forms{
      // Recent versions of tifffile escape the backslash of an escape.
      {"\\", {"\\u005c"}},
      {"u", {"\u00B5", "\u03BC", "\\u00b5", "\\u03bc", "\\xb5", "\xC2u", "\xB5"}},
      {"a",
       {"\u00C5", "\u00E5", "\u212B", "\u030A", "\\u00c5", "\\u00e5", "\\u212b", "\xC5", "\xE5"}},
      {"o", {"\u00F6", "\\u00f6", "\xF6"}},
      {"", {" ", "\r", "\t", "-", "_", "."}},
      {"meter", {"metre"}}};
  std::string unit = lower_case(name);
  for (const auto& [plain, forms] : plain_forms)
    for (const char* form : forms) unit = replace_all(unit, form, plain);
  if (unit.size() > 4 && unit.back() == 's') unit.pop_back();

  static const std::map<std::string, double> known{
      {"pm", 1e-6},        {"picometer", 1e-6}, {"a", 1e-4},         {"aa", 1e-4},
      {"ang", 1e-4},       {"angstrom", 1e-4},  {"angstroem", 1e-4}, {"nm", 1e-3},
      {"nanometer", 1e-3}, {"um", 1},           {"umeter", 1},       {"micron", 1},
      {"microm", 1},       {"micrometer", 1},   {"mikrometer", 1},   {"mm", 1e3},
      {"millimeter", 1e3}, {"cm", 1e4},         {"centimeter", 1e4}, {"m", 1e6},
      {"meter", 1e6}};
  return known.count(unit) > 0 ? known.at(unit) : 0;
}

void take_spacing(const StatedSpacing& spacing, ImageHeader& header) {
  header.voxel_size_source = spacing.source;
  // This spacing replaces any earlier one, so drop the note that an earlier one had no unit.
  const std::string complaint = "in no known unit, so `voxel_size` must say it";
  const auto is_complaint = [&](const std::string& note) {
    return note.find(complaint) != std::string::npos;
  };
  header.notes.erase(std::remove_if(header.notes.begin(), header.notes.end(), is_complaint),
                     header.notes.end());
  std::vector<double> bare;
  for (int axis = 0; axis < 3; ++axis) {
    const double step = spacing.step[axis], size = step * micrometres_in(spacing.unit[axis]);
    header.voxel_size[axis] = std::isnormal(size) && size > 0 ? size : 0;
    if (std::isnormal(step) && size == 0) bare.push_back(step);
  }
  // Programs write 1 where they know no size.
  if (std::any_of(bare.begin(), bare.end(), [](double step) { return step != 1; }))
    header.notes.push_back(fmt::format("{} gives a spacing of {:g} {}", spacing.source,
                                       fmt::join(bare, " × "), complaint));
}

}  // namespace voxemi
