#include "cli/messages.hpp"
#include "platform/format.hpp"
#include "platform/memory.hpp"
#include "problem/memory_estimate.hpp"
#include "study/table.hpp"

namespace voxemi {
namespace {

std::string optional_number(double value) {
  return std::isnan(value) ? "-" : fmt::format("{:.6g}", value);
}

std::string describe_errors(const ErrorNorms& errors, double t) {
  const bool few = errors.u_i.size() <= 8;
  Table rows;
  for (const auto& [name, value] : few ? errors.each() : errors.totals())
    rows.push_back({"", name, fmt::format("{:.4e}", value)});
  return fmt::format("L2 errors at t = {:g}{}\n{}", t,
                     few ? "" : ", over all cells (each is in summary.json)", format_table(rows));
}

std::string describe_last_beats(const std::vector<ProbeSummary>& probes) {
  Table rows{{"probe", "last beat", "activation", "peak", "apd90"}};
  for (const ProbeSummary& p : probes)
    if (p.beats.size() > 1)
      rows.push_back({p.name, std::to_string(p.beats.size()),
                      optional_number(p.beats.back().activation),
                      optional_number(p.beats.back().peak), optional_number(p.beats.back().apd90)});
  return rows.size() > 1 ? format_table(rows) : "";
}

std::string describe_ions(const IonSpec& ions, const IonPlan& plan, bool has_cells) {
  std::vector<std::string> names;
  names.reserve(ions.species.size());
  for (const Species& species : ions.species) names.push_back(species.name);
  const double factor = UnitSystem().conductivity_factor();
  const std::string in_cells =
      fmt::format(" and {:.4g} in the cells", plan.typical.intracellular / factor);
  return fmt::format("{} at {:g} K, which conduct {:.4g} mS/cm in the bath{}",
                     fmt::join(names, ", "), ions.temperature, plan.typical.extracellular / factor,
                     has_cells ? in_cells : "");
}

std::string describe_species(const std::vector<SpeciesSummary>& species) {
  Table rows{{"mean mM", "in the cells", "in the bath"}};
  for (const SpeciesSummary& one : species)
    rows.push_back(
        {one.name, optional_number(one.intracellular), optional_number(one.extracellular)});
  return species.empty() ? "" : format_table(rows);
}

std::string describe_audit(const Audit& audit) {
  Table rows{{"audit", "source", "grid"}};
  for (const auto& [name, member] : geometry_counts)
    rows.push_back({std::string("  ") + name, std::to_string(audit.source.*member),
                    std::to_string(audit.grid.*member)});
  for (const auto& [name, member] : geometry_measures)
    rows.push_back({std::string("  ") + name, fmt::format("{:g}", audit.source.*member),
                    fmt::format("{:g}", audit.grid.*member)});
  return audit.source.cells > 0 ? format_table(rows) : "";
}

}  // namespace

std::string describe_problem(const Problem& problem) {
  const Case& c = problem.c;
  const Grid& grid = problem.mesh.grid;
  const Measures& m = problem.measures;
  const auto axes = [&](const auto& values) {
    return fmt::join(values.begin(), values.begin() + grid.dimension, " × ");
  };
  const std::string area_unit = c.units.suffix(grid.dimension == 3 ? "µm²" : "µm");
  Table rows;
  const auto add = [&](const char* name, const std::string& text) { rows.push_back({name, text}); };
  const auto add_surface = [&](const char* name, double area, std::int64_t elements) {
    add(name, fmt::format("{:g}{} in {} elements", area, area_unit, elements));
  };
  if (const std::optional<LabelImage>& image = c.geometry.image) {
    add("image", fmt::format("{} ({}), {} voxels", image->choice.file, image->description,
                             axes(image->size)));
    add("voxel size", fmt::format("{:g}{}, from {}", axes(image->voxel_size), c.units.suffix("µm"),
                                  image->voxel_size_source));
  }
  add("grid", fmt::format("{} = {} voxels of {:g}{}", axes(grid.size), grid.voxels(),
                          axes(grid.spacing), c.units.suffix("µm")));
  add("box", c.describe_point(c.geometry.lower) + " to " + c.describe_point(c.geometry.upper));
  if (grid.has_far())
    add("far bath",
        fmt::format("to {} and {}, in the grid's outer layers", c.describe_point(grid.point({})),
                    c.describe_point(grid.point(to_vec(grid.size)))));
  add("unknowns", std::to_string(m.unknowns));
  add("cells", fmt::format("{}, with {} touching pairs", problem.mesh.cells(), m.junctions.size()));
  add_surface("membrane area", m.membrane_area, m.membrane_elements);
  add_surface("gap area", m.gap_area, m.gap_elements);
  for (const std::string& neuron : problem.neurons) add("neuron", neuron);
  if (problem.mesh.has_clefts) add_surface("cleft area", m.cleft_area, m.cleft_elements);
  for (const Kinetics& kinetics : problem.materials.kinetics) {
    const Table::value_type row{"model", kinetics.description};
    if (std::find(rows.begin(), rows.end(), row) == rows.end()) rows.push_back(row);
  }
  if (c.ions) add("ions", describe_ions(*c.ions, problem.ions, problem.mesh.cells() > 0));
  add("time",
      fmt::format("{:g} to {:g}{} in {}{} steps", c.time.start, c.time.end, c.units.suffix("ms"),
                  c.time.adaptive ? "at most " : "", problem.schedule.steps()));
  const std::int64_t elements = m.membrane_elements + m.gap_elements;
  std::string memory = "about " + format_bytes(estimate_memory(c, elements));
  if (has_device())
    memory += ", and " + format_bytes(estimate_device_memory(c, elements)) + " on the device";
  add("memory", memory);
  return (c.title.empty() ? "" : c.title + "\n") + format_table(rows) +
         describe_audit(problem.audit);
}

std::string describe_result(const RunResult& result) {
  const Summary& s = result.summary;
  if (s.status.empty())
    return fmt::format("the run in {} is at its end already; raise time.end to extend it\n",
                       result.folder.string());
  std::string text = fmt::format(
      "{} {} steps in {:.3g} s on {} rank(s) of {} thread(s); {:.1f} iterations per solve, at most "
      "{}\n",
      s.status, s.steps, s.seconds.total, s.ranks, s.threads, s.mean_iterations, s.max_iterations);
  if (s.errors) text += describe_errors(*s.errors, s.time);
  text += describe_species(s.species);
  if (!s.probes.empty()) {
    Table rows{{"probe", "activation", "peak", "apd90", "final"}};
    for (const ProbeSummary& p : s.probes)
      rows.push_back({p.name, optional_number(p.activation), optional_number(p.peak),
                      optional_number(p.apd90), optional_number(p.final)});
    text += format_table(rows) + describe_last_beats(s.probes);
  }
  return text + fmt::format("results are in {}\n", result.folder.string());
}

}  // namespace voxemi
