#include "output/csv.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

#include <cmath>

namespace voxemi {

std::string csv_header(const std::vector<std::string>& names) {
  std::vector<std::string> fields = names;
  for (std::string& field : fields) {
    if (field.find_first_of("=+-@\t\r") == 0) field.insert(0, "'");
    if (field.find_first_of(",;\"\n\r\t") != std::string::npos)
      field = fmt::format("\"{}\"", replace_all(field, "\"", "\"\""));
  }
  return fmt::format("{}\n", fmt::join(fields, ","));
}

std::string csv_row(const std::vector<double>& values) {
  std::vector<std::string> fields;
  fields.reserve(values.size());
  for (const double value : values)
    fields.push_back(std::isnan(value) ? "" : fmt::format("{:.13g}", value));
  return fmt::format("{}\n", fmt::join(fields, ","));
}

}  // namespace voxemi
