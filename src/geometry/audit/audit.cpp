#include "geometry/audit/audit.hpp"

#include "geometry/audit/bath_report.hpp"
#include "geometry/audit/wording.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

constexpr double most_error = 0.02;
/// A component with less volume than this, in voxels, is a rounding error where surfaces coincide.
constexpr double dust = 1e-6;

GeometryTotals totals_of(const SourceFacts& facts) {
  GeometryTotals totals{count(facts.cells) - 1, 0, count(facts.contacts)};
  for (int cell = 1; cell < count(facts.cells); ++cell) {
    totals.pieces += facts.cells[cell].pieces;
    totals.volume += facts.cells[cell].volume;
    totals.membrane_area += facts.cells[cell].membrane_area;
  }
  for (const auto& entry : facts.contacts) totals.junction_area += entry.second.area;
  return totals;
}

class Auditor {
 public:
  Auditor(const Case& c, const std::map<std::pair<int, int>, SourceFacts::Contact>& contacts,
          BuiltMesh& built)
      : c_(c),
        mesh_(built.mesh),
        notes_(built.notes),
        components_(find_components(mesh_)),
        source_(built.source),
        grid_{std::vector<SourceFacts::Cell>(mesh_.cell_numbers.size(), {0, 0, 0}), contacts},
        specks_(grid_.cells.size()),
        places_(grid_.cells.size()),
        is_held_(grid_.cells.size()) {
    measure_grid();
  }

  Audit run() {
    const bool is_staircase =
        c_.geometry.image && c_.geometry.image->surface != LabelImage::Surface::fitted;
    if (!is_staircase) {
      fill_in_source();
      check_counts();
      check_measures();
    }
    const Audit audit{totals_of(source_), totals_of(grid_)};
    if (is_staircase) check_staircase(audit);
    describe_pieces();
    describe_bath(c_, source_, components_, mesh_, notes_);
    return audit;
  }

 private:
  void measure_grid() {
    const double voxel = mesh_.grid.voxel_volume();
    for (const Component& component : components_.all) {
      SourceFacts::Cell& cell = grid_.cells[component.region];
      if (component.volume > cell.volume)
        places_[component.region] =
            mesh_.grid.center(mesh_.grid.voxel_numbered(component.first_voxel));
      cell.volume += component.volume;
      if (component.volume > dust * voxel) ++cell.pieces;
      if (component.volume > dust * voxel && component.volume < 1.01 * voxel)
        ++specks_[component.region];
      if (component.touches_electrode) is_held_[component.region] = true;
    }
    std::vector<double> areas(grid_.cells.size());
    for (int n = 0; n < mesh_.membranes; ++n)
      if (const Element& element = mesh_.elements[n]; element.owned && !element.contact)
        areas[mesh_.region[element.a]] += element.area;
    areas = mesh_.comm().sum(areas);
    for (int cell = 1; cell <= mesh_.cells(); ++cell) grid_.cells[cell].membrane_area = areas[cell];
  }

  /// The grid speaks for a neuron's cables and body, and for a cell that an electrode cuts into.
  void fill_in_source() {
    const bool has_held = std::any_of(
        c_.electrodes.begin(), c_.electrodes.end(),
        [](const Electrode& e) { return e.condition.kind == BoundaryCondition::Kind::potential; });
    const bool is_labelled = c_.geometry.image || c_.geometry.mesh;
    for (int cell = 1; cell <= mesh_.cells(); ++cell) {
      SourceFacts::Cell& own = source_.cells[cell];
      const SourceFacts::Cell& on_grid = grid_.cells[cell];
      if (is_held_[cell] || (has_held && is_labelled && on_grid.volume == 0))
        own.volume = on_grid.volume, own.pieces = -1;
      if (std::isnan(own.volume)) own = on_grid;
      if (own.pieces < 0) own.pieces = on_grid.pieces;
    }
  }

  [[noreturn]] void refuse(const std::string& problem, double factor) const {
    c_.geometry.spacing_origin.refuse(
        fmt::format("{}; it needs a grid.spacing of at most {}", problem,
                    scaled_spacing(c_.units, mesh_.grid, std::min(factor, 0.5))));
  }

  void check_counts() const {
    const double finest = mesh_.grid.finest_spacing();
    std::vector<std::int64_t> chipped;
    for (int cell = 1; cell <= mesh_.cells(); ++cell) {
      const SourceFacts::Cell &own = source_.cells[cell], &on_grid = grid_.cells[cell];
      const std::int64_t number = mesh_.cell_numbers[cell];
      if (own.volume > dust * mesh_.grid.voxel_volume() && on_grid.volume < 0.5 * own.volume)
        refuse(fmt::format("what is left of cell {} is too thin for the grid", number),
               own.volume / own.membrane_area / finest);
      if (on_grid.pieces > own.pieces && on_grid.pieces - specks_[cell] <= own.pieces) {
        chipped.push_back(number);
      } else if (on_grid.pieces != own.pieces && own.volume > dust * mesh_.grid.voxel_volume()) {
        refuse(fmt::format("cell {}, near {}, is in {} piece(s), and the grid would make it {}",
                           number, c_.describe_point(places_[cell]), own.pieces, on_grid.pieces),
               source_.spacing_for_joints / largest(mesh_.grid.spacing, mesh_.grid.dimension));
      }
    }
    if (!chipped.empty())
      notes_.push_back(name_cells(chipped) +
                       " left with specks under a voxel that the grid has cut off");
    for (const auto& [pair, contact] : source_.contacts)
      if (grid_.contacts.count(pair) == 0) report_contact(pair, contact, true);
    for (const auto& [pair, contact] : grid_.contacts)
      if (source_.contacts.count(pair) == 0) report_contact(pair, contact, false);
  }

  void report_contact(const std::pair<int, int>& pair, const SourceFacts::Contact& contact,
                      bool is_lost) const {
    const std::string problem =
        fmt::format("cells {} and {} {} near {}, and the grid {}", mesh_.cell_numbers[pair.first],
                    mesh_.cell_numbers[pair.second], is_lost ? "touch" : "do not touch",
                    c_.describe_point(contact.place()), is_lost ? "parts them" : "joins them");
    const double faces = contact.area * mesh_.grid.finest_spacing() / mesh_.grid.voxel_volume();
    if (faces >= 1 && !is_held_[pair.first] && !is_held_[pair.second]) refuse(problem, 0.5);
    notes_.push_back(problem + " over a speck of under a voxel");
  }

  /// The items of one kind that are too far off, and the worst of them.
  struct Errors {
    int items = 0;
    double worst = 0;
    std::string text;
  };

  void check_measures() const {
    const int dimension = mesh_.grid.dimension;
    const auto compare = [&](double own, double on_grid, int power, const Vec3& place,
                             const auto& name, Errors& errors) {
      const double trifle = 1e-3 * std::pow(mesh_.grid.finest_spacing(), power),
                   error = std::abs(on_grid - own) / std::max(own, trifle);
      if (error <= most_error) return;
      ++errors.items;
      if (error <= errors.worst) return;
      errors.worst = error;
      errors.text = fmt::format("{}, near {}, is {:.4g}{} on the grid and {:.4g} in the source",
                                name(), c_.describe_point(place), on_grid,
                                c_.units.suffix(power == 3   ? "µm³"
                                                : power == 2 ? "µm²"
                                                             : "µm"),
                                own);
    };
    std::array<Errors, 3> all;
    for (int cell = 1; cell <= mesh_.cells(); ++cell) {
      const auto name = [&](const char* what) {
        return [=] { return fmt::format("the {} of cell {}", what, mesh_.cell_numbers[cell]); };
      };
      compare(source_.cells[cell].volume, grid_.cells[cell].volume, dimension, places_[cell],
              name("volume"), all[0]);
      compare(source_.cells[cell].membrane_area, grid_.cells[cell].membrane_area, dimension - 1,
              places_[cell], name("membrane area"), all[1]);
    }
    for (const auto& [pair, contact] : source_.contacts)
      if (const auto found = grid_.contacts.find(pair); found != grid_.contacts.end())
        compare(
            contact.area, found->second.area, dimension - 1, contact.place(),
            [&, pair = pair] {
              return fmt::format("the junction area of cells {} and {}",
                                 mesh_.cell_numbers[pair.first], mesh_.cell_numbers[pair.second]);
            },
            all[2]);
    for (const auto& [items, worst, text] : all)
      if (items > 0)
        notes_.push_back(fmt::format(
            "warning: {}{}; a grid.spacing of {} would bring {} within 2%", text,
            items > 1 ? fmt::format(", and {} more are over 2% off", items - 1) : "",
            scaled_spacing(c_.units, mesh_.grid, std::sqrt(most_error / 2 / std::min(worst, 1.0))),
            items > 1 ? "them" : "it"));
  }

  /// The surfaces "smooth" and "voxel" sample the image, and may not even keep its cells.
  void check_staircase(const Audit& audit) const {
    std::vector<std::string> differences;
    for (const auto& [name, member] : geometry_counts)
      if (audit.grid.*member != audit.source.*member)
        differences.push_back(fmt::format("{} {} for the image's {}", audit.grid.*member, name,
                                          audit.source.*member));
    for (const auto& [name, member] : geometry_measures)
      if (std::abs(audit.grid.*member - audit.source.*member) > most_error * audit.source.*member)
        differences.push_back(fmt::format("a {} of {:.4g} for the image's {:.4g}", name,
                                          audit.grid.*member, audit.source.*member));
    if (!differences.empty())
      notes_.push_back(
          fmt::format("warning: over the whole image, the grid has {}; geometry.surface = "
                      "\"fitted\" keeps them all",
                      fmt::join(differences, ", and ")));
  }

  /// What can be simulated, but may be a fault of a segmentation or of the case.
  void describe_pieces() const {
    std::vector<std::int64_t> broken, speckled;
    for (int cell = 1; cell <= mesh_.cells(); ++cell) {
      if (grid_.cells[cell].pieces > 1) broken.push_back(mesh_.cell_numbers[cell]);
      if (specks_[cell] > 0 && c_.geometry.image) speckled.push_back(mesh_.cell_numbers[cell]);
    }
    // A mesh's reader has its own note.
    if (!broken.empty() && !c_.geometry.mesh)
      notes_.push_back(fmt::format(
          "{} in several pieces, which share a number but no cytoplasm{}", name_cells(broken),
          mesh_.cells() == 1 && c_.geometry.image ? "; for a binary mask, set geometry.split = true"
                                                  : ""));
    if (!speckled.empty())
      notes_.push_back(fmt::format("{} a speck of one voxel or less, in whole or in part",
                                   name_cells(speckled)));
  }

  const Case& c_;
  const Mesh& mesh_;
  std::vector<std::string>& notes_;
  const Components components_;
  SourceFacts& source_;
  SourceFacts grid_;
  /// By cell: its components of under a voxel, a place in it, and whether an electrode holds it.
  std::vector<int> specks_;
  std::vector<Vec3> places_;
  std::vector<bool> is_held_;
};

}  // namespace

void audit_geometry(const Case& c,
                    const std::map<std::pair<int, int>, SourceFacts::Contact>& contacts,
                    BuiltMesh& built) {
  built.audit = Auditor(c, contacts, built).run();
}

}  // namespace voxemi
