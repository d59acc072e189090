#include "platform/format.hpp"
#include "study/study.hpp"
#include "study/table.hpp"

namespace voxemi {
namespace {

std::vector<Case> refine(Case c, const Refinement& refinement) {
  if (!refinement.tolerance.empty() || !refinement.measures.empty())
    Origin{c.file, 0, "exact"}.refuse(
        "--tolerance and --of are for a case with no exact solution; leave them out, or this "
        "table");
  // Start from the spacing and step that a run would really take, so that each level halves them.
  c.output.every.reset();
  c.time.adaptive = false;
  c.time.step = Schedule(c.time, c.output).mean_step();
  for (int axis = 0; axis < c.geometry.dimension; ++axis)
    c.geometry.spacing[axis] =
        (c.geometry.upper[axis] - c.geometry.lower[axis]) / voxels_along(c.geometry, axis);
  std::vector<Case> levels;
  for (int level = 0; level < refinement.levels; ++level) {
    levels.push_back(c);
    if (refinement.refine != "time") c.geometry.spacing = 0.5 * c.geometry.spacing;
    if (refinement.refine != "space") c.time.step /= 2;
  }
  return levels;
}

/// The error norms over all cells, and then each cell's own if there are 2 to 16 cells.
NamedValues listed_errors(const ErrorNorms& errors) {
  NamedValues listed = errors.totals();
  const NamedValues each = errors.each();
  if (errors.u_i.size() > 1 && errors.u_i.size() <= 16)
    listed.insert(listed.end(), each.begin() + 1, each.end());
  return listed;
}

/// The observed order of the norm `name`, from its value on the level before. NaN if there is none.
double order_from(const NamedValues& coarser, const std::string& name, double error) {
  for (const auto& [other, before] : coarser)
    if (other == name && before > 0 && error > 0) return std::log2(before / error);
  return NAN;
}

}  // namespace

std::string study_order(const Study& study, const Case& given, const Refinement& refinement) {
  const std::vector<Case> levels = refine(given, refinement);
  StudyFile file(study, "converge", "convergence.csv", levels);
  Table table{{"spacing"}, {"steps"}, {"iterations"}};
  NamedValues coarser;
  for (const Case& c : levels) {
    study.announce(fmt::format("spacing {:g}, step {:g}", c.geometry.spacing[0], c.time.step));
    const Summary summary = study.run(c, {}).summary;
    const NamedValues errors = listed_errors(summary.errors.value());
    NamedValues row{{"spacing", c.geometry.spacing[0]},
                    {"steps", summary.steps},
                    {"iterations", summary.max_iterations}};
    for (int n = 0; n < 3; ++n) table[n].push_back(fmt::format("{:g}", row[n].second));
    table.resize(std::max(table.size(), 3 + errors.size()));
    for (int n = 0; n < count(errors); ++n) {
      const auto& [name, error] = errors[n];
      const double order = order_from(coarser, name, error);
      row.insert(row.end(), {{name, error}, {"order " + name, order}});
      if (table[3 + n].empty()) table[3 + n].push_back(name);
      table[3 + n].push_back(
          fmt::format("{:.4e}{}", error, std::isnan(order) ? "" : fmt::format(" ({:.2f})", order)));
    }
    file.add_row(row);
    coarser = errors;
  }
  return "L2 errors at the end time (observed order)\n" + format_table(table) + file.saved_in();
}

}  // namespace voxemi
