#pragma once

// A case as plain, validated values, in the units of `UnitSystem`.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "case/formula.hpp"
#include "case/ions.hpp"
#include "case/origin.hpp"
#include "case/pulse_train.hpp"
#include "case/shape.hpp"
#include "case/units.hpp"
#include "image/image_choice.hpp"
#include "platform/communicator.hpp"
#include "platform/vec.hpp"

namespace voxemi {

struct Lattice {
  Index3 cells{1, 1, 1};
  Vec3 body, connector_length, connector_width, margin;
  /// How far every other row is shifted along x.
  double stagger = 0;
  /// Where it is 0, a cell is left out.
  std::optional<Formula> keep;

  Vec3 pitch() const { return body + 2 * connector_length; }
  int size() const { return cells[0] * cells[1] * cells[2]; }
  /// Cells are numbered from 1, with x running fastest.
  int number(const Index3& cell) const {
    return 1 + cell[0] + cells[0] * (cell[1] + cells[1] * cell[2]);
  }
  Index3 cell_numbered(std::int64_t k) const {
    const auto n = static_cast<int>(k - 1);
    return {n % cells[0], n / cells[0] % cells[1], n / cells[0] / cells[1]};
  }
  Vec3 center(const Index3& cell) const {
    return times(to_vec(cell), pitch()) + along(0, (cell[1] + cell[2]) % 2 * stagger);
  }
};

/// A segmented image, whose first corner is at the origin.
struct LabelImage {
  ImageChoice choice;
  std::int64_t background = 0;
  /// A fitted surface cuts the voxels. The others are made of their faces.
  enum class Surface { fitted, smooth, voxel };
  Surface surface = Surface::fitted;
  bool split = false;
  Index3 size{};
  Vec3 voxel_size;
  /// A 2D image as a layer of cells on a sealed floor. Its thickness is then `voxel_size[2]`.
  bool is_monolayer = false;
  std::string description, voxel_size_source;
  std::vector<std::string> notes;
  Origin origin;

  [[noreturn]] void refuse(const std::string& problem) const {
    origin.refuse(choice.file + ": " + problem);
  }
};

struct TaggedMesh {
  std::string file;
  std::shared_ptr<const Triangles> triangles;
  /// The tags of the bath, and those of the cells in order.
  std::vector<std::int64_t> background, cells;
  /// Whether the space that no element fills is bath.
  bool is_immersed = false;
  Origin origin;
};

/// The voxels of at most this spacing that fill a length, allowing for rounded input.
inline double voxels_in(double length, double spacing) {
  return std::ceil(length / spacing - 1e-4);
}

struct GeometrySpec {
  int dimension = 3;
  Vec3 spacing;
  Vec3 lower, upper;  // the box
  /// The bath beyond the box, whose layers each grow by `growth`.
  Vec3 far;
  double growth = 1;
  /// The cells: a lattice, an image, a mesh, or shapes of which the earlier wins an overlap.
  std::optional<LabelImage> image;
  std::optional<Lattice> lattice;
  std::optional<TaggedMesh> mesh;
  std::vector<Shape> shapes;
  /// Flat faces of shapes that are nearer than this touch.
  double snap = 0;
  /// Shapes that conduct nothing. They take the place of bath, and never of a cell.
  std::vector<Shape> insulators;
  Origin origin, spacing_origin;

  /// The depth of the far bath on a side. A monolayer's floor has none below it.
  double far_on(int side) const { return side == 4 && thickness() > 0 ? 0 : far[side / 2]; }
  /// The thickness of a monolayer, and 0 for any other geometry.
  double thickness() const { return image && image->is_monolayer ? image->voxel_size[2] : 0; }
};

/// Part of the membranes or junctions. With neither key it is all of them.
struct Selection {
  std::optional<std::vector<std::int64_t>> cells;
  std::optional<Formula> where;
  Origin origin;
};

struct ConductivityRegion {
  /// Its `cells` may name 0, the bath.
  Selection selection;
  /// One conductivity, or one for each axis, in the case's units.
  std::vector<Formula> values;
};

/// As it enters the equations, which is `factor` times the case's: see UnitSystem.
struct Conductivity {
  double intracellular = 1, extracellular = 1, factor = 1;
  std::vector<ConductivityRegion> regions;

  /// The conductivity of the bath or of a cell, before `regions` are laid over it.
  double of(int region) const { return region == 0 ? extracellular : intracellular; }
};

struct ModelChoice {
  /// "passive", a built-in name, or a file's absolute path.
  std::string name;
  /// A file's variables, where the case names them.
  std::string voltage, stimulus;
  Origin origin;

  /// The ending of the model's file name, in lower case and with its dot.
  std::string ending() const;
  bool is_file() const { return ending() == ".cellml" || ending() == ".xml" || ending() == ".mmt"; }
};

/// A parameter or an initial state of a model.
struct Assignment {
  std::string name;
  Formula value;
};
/// A later one of the same name wins.
using Assignments = std::vector<Assignment>;

struct Prepace {
  double period = 0, duration = 0;
  std::int64_t beats = 0;
  /// By default 40 µA for each µF of the membrane.
  std::optional<double> amplitude;
  Origin origin;
};

struct Stimulus : PulseTrain {
  Selection selection;
  /// An inward current density, or with `reversal` a conductance. With `ion`, that reversal is 0
  /// here, and the ion's takes its place.
  Formula strength;
  std::optional<Formula> reversal;
  std::optional<IonName> ion;

  bool varies_in_space() const {
    return strength.varies_in_space() || (reversal && reversal->varies_in_space());
  }
  /// Whether it changes within a pulse.
  bool is_waveform() const {
    return strength.varies_in_time() || (reversal && reversal->varies_in_time());
  }
};

/// The table `pores`, with the constants that it changes.
struct PoreSpec {
  bool is_enabled = true;
  Assignments constants;
};

/// `[membrane]`, `[gap]`, or one of their regions. What it leaves unset stays as earlier ones set
/// it.
struct InterfaceLayer {
  Selection selection;
  std::optional<ModelChoice> model;
  Assignments parameters, states;
  std::optional<Prepace> prepace;
  std::optional<Formula> capacitance, resistance, rest, initial;
  std::vector<IonPath> ions;
  std::optional<PoreSpec> pores;

  bool is_active() const { return model && model->name != "passive"; }
};

/// `[cleft]` or one of its regions. The conductivity is as the case gives it.
struct CleftLayer {
  Selection selection;
  std::optional<Formula> width, conductivity;
};

/// A held potential, or an inward current.
struct BoundaryCondition {
  enum class Kind { potential, current };
  Kind kind = Kind::current;
  std::optional<Formula> value;  // none: the exact solution's
  Origin origin;
  /// With ions, one of them carries the current, or all do from a reservoir.
  std::optional<IonName> ion;
  bool is_reservoir = false;

  bool is_zero() const { return value && value->is_number() && (*value)(FormulaInputs{}) == 0; }
};

/// The box's sides in the order x_min, x_max, y_min and so on; none where no current crosses.
using Boundary = std::array<std::optional<BoundaryCondition>, 6>;

inline std::string side_name(int side) {
  return axis_names[side / 2] + std::string(side % 2 == 0 ? "_min" : "_max");
}

/// A held potential on the shape's surface, or a total current into its volume.
struct Electrode {
  Shape shape;
  BoundaryCondition condition;
};

struct Probe {
  /// `quantity` is the `probe_key` of a Field, which only the set-up can check.
  std::string name, quantity;
  Vec3 at;
  Origin origin, quantity_origin;
};

enum class Scheme { second_order, godunov };

struct TimeSpec {
  double start = 0, end = 0, step = 0;
  Scheme scheme = Scheme::second_order;
  /// An adaptive step is `step` times a power of two, up to this.
  static constexpr int most_growth = 128;
  bool adaptive = false;
  /// In mV: how far v may leave its tangent in an adaptive step.
  double tolerance = 0.05;
  Origin step_origin;
};

struct SolverSpec {
  double tolerance = 0;
  int max_iterations = 0;
  /// The relative error allowed in one substep of an active membrane.
  static constexpr double usual_membrane_tolerance = 1e-3;
  double membrane_tolerance = usual_membrane_tolerance;
  /// In mV: how far v may vary among elements that share their states. With 0 none do.
  double patch_tolerance = 0;
};

struct OutputSpec {
  std::optional<double> every, checkpoint_every;
  std::vector<std::string> fields;
  double activation_threshold = 0;
};

struct ManufacturedSpec {
  Formula a;
  double b = 0;
  Vec3 period;
};

struct RadialSpec {
  Formula a, a2;
  std::vector<double> v0;
};

struct CellInFieldSpec {
  Vec3 field;
};

struct ExactSpec {
  std::variant<ManufacturedSpec, RadialSpec, CellInFieldSpec> solution;
  std::optional<Formula> where;
  Origin origin;
};

/// What a message needs of the case.
struct MessageContext {
  std::string file;
  UnitSystem units;
  int dimension = 3;

  /// For example "(1, 2.5) µm".
  std::string describe_point(const Vec3& at) const;
};

struct Case {
  std::string file, title;
  UnitSystem units;
  GeometrySpec geometry;
  /// With `ions` it is 1 everywhere, so that the mesh's conductances are those of its shapes alone.
  Conductivity conductivity;
  std::optional<IonSpec> ions;
  /// The table itself, then its regions. `gap` is empty if clefts part the cells and no junction
  /// does.
  std::vector<InterfaceLayer> membrane, gap;
  std::vector<CleftLayer> cleft;
  Boundary boundary;
  std::vector<Electrode> electrodes;
  std::vector<Stimulus> stimuli;
  std::vector<Probe> probes;
  TimeSpec time;
  SolverSpec solver;
  OutputSpec output;
  std::optional<ExactSpec> exact;
  /// TOML with every default and setting filled in.
  std::string resolved;
  /// The TOML and the settings as they were given.
  std::string given_text;
  std::vector<std::string> given_settings;
  ReadValues values;
  /// What the user should know of how the file was read.
  std::vector<std::string> notes;

  /// What frames hold if `output.fields` is not given.
  std::vector<std::string> default_fields() const;
  bool has_active_model() const;
  /// The other files that the case reads.
  std::vector<std::string> input_files() const;
  /// The shapes of the cells, insulators and electrodes, without the unions that hold them.
  std::vector<const Shape*> all_shapes() const;
  MessageContext context() const { return {file, units, geometry.dimension}; }
  std::string describe_point(const Vec3& at) const { return context().describe_point(at); }
};

/// Reads TOML text, with each `KEY=VALUE` of `settings` applied. `file` is its name in messages.
Case parse_case(const std::string& text, const std::string& file,
                const std::vector<std::string>& settings = {});

/// Collective.
Case load_case(const std::string& file, const std::vector<std::string>& settings = {});

/// A copy with `settings` applied, which may change only the stimuli and `time.end`. No file is
/// read.
Case with_other_stimuli(const Case& c, const std::vector<std::string>& settings);

/// Each process reads the case for itself, perhaps from another folder or a node's own disk.
/// Refuses one that differs between them. Collective.
void require_same_on_all_ranks(const Case& c, const Communicator& comm);

/// Reads the resolved `text` of an earlier run, which is in `file`. Its geometry's files may have
/// moved since, so they are taken from `now`; a checkpoint compares their content.
Case parse_earlier_case(const std::string& text, const std::string& file, const Case& now);

/// Refuses, naming the first difference, a case that cannot go on from a run of an earlier one.
/// That is given by its resolved text, and the file that holds the text.
void require_same_problem(const std::string& text, const std::string& file, const Case& now);

}  // namespace voxemi
