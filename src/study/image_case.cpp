#include <map>
#include <numeric>

#include "geometry/build_mesh.hpp"
#include "image/label_file.hpp"
#include "mesh/measures.hpp"
#include "platform/format.hpp"
#include "study/starter_case.hpp"
#include "study/wave_plan.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// The most grid voxels within a 2D and a 3D image for a run of a minute or two. The 2D figure is
/// lower because such an image becomes a monolayer, whose grid has four layers.
constexpr double affordable_pixels = 300e3, affordable_voxels = 1.1e6;
/// In µm. An image with no voxel size is scaled so that its typical cell is this wide.
constexpr double usual_cell_diameter = 20;

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += (letter >= 0 && letter < ' ') || letter == 0x7F
                  ? fmt::format("\\u{:04X}", static_cast<int>(letter))
                  : std::string(1, letter);
  }
  return quoted + "\"";
}

std::string commented(const std::string& line, const std::string& comment) {
  return fmt::format("{:<31} # {}\n", line, comment);
}

/// What an image's header and labels show: the bath's label, and whether it is a binary mask.
struct Survey {
  ImageHeader header;
  int dimension = 3;
  std::int64_t background = 0;
  bool is_mask = false;
};

Survey survey(const ImageChoice& choice) {
  const std::unique_ptr<LabelFile> file = open_label_file(choice);
  const Index3 size = file->header.size;
  Survey found{file->header, size[2] > 1 ? 3 : 2};
  LabelBlock block({}, size);
  file->read(block);

  std::map<std::int64_t, double> on_sides;
  double all_on_sides = 0;
  const int flat = found.dimension == 2 ? 0 : 1;
  auto entry = on_sides.end();
  for_each_index({}, size, [&](const Index3& at) {
    if (entry == on_sides.end() || entry->first != block[at])
      entry = on_sides.try_emplace(block[at]).first;
    if (is_within(at, {1, 1, flat}, {size[0] - 1, size[1] - 1, size[2] - flat})) return;
    ++entry->second;
    ++all_on_sides;
  });
  // The bath is the lowest label if that is negative. In an image with no 0, it is a label that
  // covers most of the image's sides. Otherwise it is 0.
  const auto commonest =
      std::max_element(on_sides.begin(), on_sides.end(),
                       [](const auto& a, const auto& b) { return a.second < b.second; });
  if (on_sides.begin()->first < 0) {
    found.background = on_sides.begin()->first;
  } else if (on_sides.count(0) == 0 && on_sides.size() > 1 &&
             commonest->second > 0.75 * all_on_sides) {
    found.background = commonest->first;
  }
  found.is_mask = on_sides.size() == 2 && on_sides.count(found.background) > 0;
  return found;
}

/// The finest affordable spacing that is a whole multiple of the image's voxel along each axis, and
/// as near to equal along all axes as that allows.
Vec3 affordable_spacing(const Survey& image, const Vec3& voxel) {
  for (double wanted = least(voxel, image.dimension);; wanted *= 1.05) {
    Vec3 spacing;
    double voxels = 1;
    for (int axis = 0; axis < image.dimension; ++axis) {
      const double multiple =
          std::clamp(std::round(wanted / voxel[axis]), 1.0, 1.0 * image.header.size[axis]);
      spacing[axis] = multiple * voxel[axis];
      voxels *= image.header.size[axis] / multiple;
    }
    if (voxels <= (image.dimension == 2 ? affordable_pixels : affordable_voxels)) return spacing;
  }
}

/// The median diameter by volume: half of the cells' volume is in cells no wider than this.
double typical_diameter(const Mesh& mesh) {
  std::vector<double> volumes = measure(mesh).volume;
  volumes.erase(volumes.begin());
  std::sort(volumes.begin(), volumes.end());
  double remaining = std::accumulate(volumes.begin(), volumes.end(), 0.0) / 2;
  const double volume = *std::find_if(volumes.begin(), volumes.end(),
                                      [&](double v) { return (remaining -= v) <= 0; });
  return mesh.grid.dimension == 2 ? std::sqrt(4 * volume / pi) : std::cbrt(6 * volume / pi);
}

class ImageCase {
 public:
  ImageCase(const StarterOptions& options, const Path& file, const Remark& note)
      : options_(options), file_(file), note_(note), image_(survey(options.image)) {}

  std::string text() {
    choose_voxel_size();
    const std::string tissue = grid_and_geometry() + physics();
    const WavePlan plan = plan_wave(build_mesh(parse(tissue), Communicator()).mesh);
    return fmt::format(
        "title = {}\n\n{}{}",
        toml_string("A wave through " + Path(options_.image.file).filename().string()), tissue,
        protocol(plan));
  }

 private:
  std::string list(const Vec3& values, int digits = 7) const {
    std::vector<std::string> entries(image_.dimension);
    for (int axis = 0; axis < image_.dimension; ++axis)
      entries[axis] = fmt::format("{:.{}g}", values[axis], digits);
    return fmt::format("[{}]", fmt::join(entries, ", "));
  }

  Case parse(const std::string& tables, const std::vector<std::string>& settings = {}) const {
    return parse_case("time = { end = 1, step = 1 }\n" + tables, file_.string(), settings);
  }

  std::string geometry_head() const {
    const ImageChoice& choice = options_.image;
    const Path image = std::filesystem::absolute(choice.file).lexically_normal(),
               relative = image.lexically_relative(
                   std::filesystem::absolute(file_).lexically_normal().parent_path());
    const bool is_below = !relative.empty() && *relative.begin() != "..";
    std::string text =
        "[geometry]\nkind = \"image\"\n" +
        commented("file = " + toml_string(is_below ? relative : image), image_.header.description);
    if (!choice.dataset.empty()) text += fmt::format("dataset = {}\n", toml_string(choice.dataset));
    if (!choice.axes.empty()) text += fmt::format("axes = {}\n", toml_string(choice.axes));
    if (choice.series > 0) text += fmt::format("series = {}\n", choice.series);
    if (choice.channel > 0) text += fmt::format("channel = {}\n", choice.channel);
    if (image_.background != 0)
      text += commented(fmt::format("background = {}", image_.background),
                        "a guess at the bath's label");
    if (image_.is_mask) text += commented("split = true", "each piece of the mask is a cell");
    return text;
  }

  /// The value of --voxel-size in µm. It goes through the case reader, which converts units.
  Vec3 given_voxel_size() const {
    std::vector<std::string> sizes;
    for (const std::string& size : options_.voxel_size)
      sizes.push_back(size.find_first_not_of("0123456789.eE+- ") == std::string::npos
                          ? toml_string(size + " um")
                          : toml_string(size));
    if (count(sizes) != 1 && count(sizes) != image_.dimension)
      throw InputError(
          fmt::format("--voxel-size has {0} entries, but the image is {1}D; give 1 or {1}",
                      sizes.size(), image_.dimension));
    sizes.resize(image_.dimension, sizes.front());
    return parse(geometry_head() + physics(),
                 {fmt::format("geometry.voxel_size=[{}]", fmt::join(sizes, ","))})
        .geometry.image.value()
        .voxel_size;
  }

  void choose_voxel_size() {
    const bool is_given = !options_.voxel_size.empty();
    voxel_ = is_given ? given_voxel_size() : image_.header.voxel_size;
    voxel_source_ = is_given ? "as given" : "from " + image_.header.voxel_size_source;
    const bool is_known = voxel_[0] > 0 && voxel_[1] > 0;
    if (!is_known) voxel_ = {1, 1, 1};
    if (image_.dimension == 3 && voxel_[2] == 0) {
      voxel_[2] = voxel_[0];
      voxel_source_ += "; z is a GUESS";
      first_guessed_axis_ = 2;
      note_(
          options_.image.file +
          " gives no distance between its slices, so it is taken to be a pixel's size; correct it "
          "with --voxel-size X,Y,Z");
    }
    diameter_ = typical_diameter(
        build_mesh(parse(geometry_head() + physics(),
                         {"geometry.voxel_size=" + list(voxel_),
                          "grid.spacing=" + list(affordable_spacing(image_, voxel_))}),
                   Communicator())
            .mesh);
    if (is_known) return;
    first_guessed_axis_ = 0;
    voxel_ = two_digits(usual_cell_diameter / diameter_) * voxel_;
    diameter_ = usual_cell_diameter;
    voxel_source_ = fmt::format("a GUESS that makes cells {:g} µm across: correct it", diameter_);
    note_(
        fmt::format("{} gives no voxel size, so {:g} µm is assumed, which makes a typical cell "
                    "{:g} µm across; give the true one with --voxel-size",
                    options_.image.file, voxel_[0], diameter_));
  }

  /// The line that records the guessed sizes, if there are any.
  std::string guesses(double thickness) const {
    std::vector<std::string> sizes;
    for (int axis = first_guessed_axis_; axis < image_.dimension; ++axis)
      sizes.push_back(fmt::format("{} = {:.7g}", axis_names[axis], voxel_[axis]));
    if (image_.dimension == 2) sizes.push_back(fmt::format("thickness = {:g}", thickness));
    return sizes.empty() ? ""
                         : commented(fmt::format("guessed = {{ {} }}", fmt::join(sizes, ", ")),
                                     "runs say so, until you change these sizes above");
  }

  std::string grid_and_geometry() const {
    if (image_.background != 0)
      note_(fmt::format("the label {} is taken for the bath; if it is a cell, remove `background`",
                        image_.background));
    const Vec3 spacing = affordable_spacing(image_, voxel_);
    const double thickness = two_digits(std::min(10.0, diameter_ / 2));
    const std::string grid =
        image_.dimension == 3
            ? list(spacing)
            : fmt::format("[{:.7g}, {:.7g}, {:g}]", spacing[0], spacing[1], thickness / 2);
    const bool is_coarser = spacing[0] > voxel_[0] || spacing[1] > voxel_[1] ||
                            (image_.dimension == 3 && spacing[2] > voxel_[2]);
    if (is_coarser && diameter_ < 5 * largest(spacing, image_.dimension))
      note_(
          "a grid that runs in minutes leaves a cell under five voxels across; crop the image, or "
          "make grid.spacing smaller");
    std::string text =
        "[grid]\n" +
        commented("spacing = " + grid,
                  is_coarser ? "coarser than the image, for a short run" : "the image's own") +
        "\n" + geometry_head() + commented("voxel_size = " + list(voxel_), voxel_source_);
    if (image_.dimension == 2)
      return text +
             commented(fmt::format("thickness = {:g}", thickness),
                       "a guess: the cells are a layer on a sealed floor") +
             guesses(thickness) +
             commented(fmt::format("margin = {:g}", thickness), "bath above and around them");
    return text + guesses(thickness) +
           commented("margin = " + list(2 * spacing), "bath around the image") + "\n[cleft]\n" +
           commented("width = \"20 nm\"",
                     "bath between cells that touch, with membrane on both sides");
  }

  static std::string physics() {
    return starter_materials + std::string("\n[boundary]\nall = { potential = 0 }\n");
  }

  std::string protocol(const WavePlan& plan) const {
    if (plan.reached < plan.cells)
      note_(
          fmt::format("{} of the {} cells touch the stimulated ones, directly or through others, "
                      "and the wave reaches only those",
                      plan.reached, plan.cells));
    std::string text =
        "\n[gap]\n" + commented(fmt::format("resistance = {:g}", plan.gap_resistance),
                                image_.dimension == 3
                                    ? "on every contact; for neurons, remove this table"
                                    : "on every contact");
    text += fmt::format(R"(
# This pulls the cells at one end towards 0 mV, which captures whatever their load.
[[stimulus]]
cells = [{}]
conductance = {:g}
reversal = 0
duration = 0.5
)",
                        fmt::join(plan.stimulated, ", "), plan.conductance);
    for (const auto& [name, at] : {std::pair{"first", plan.first_probe}, {"last", plan.last_probe}})
      text +=
          fmt::format("\n[[probe]]\nname = \"{}\"\nquantity = \"v\"\nat = {}\n", name, list(at, 6));
    return text + "\n[time]\n" +
           commented(fmt::format("end = {:g}", plan.end), "400 for a whole beat") +
           "step = 0.02\nadaptive = true\n\n[output]\n" +
           commented(fmt::format("every = {:g}", plan.end / 10), "between frames");
  }

  const StarterOptions& options_;
  const Path& file_;
  const Remark& note_;
  Survey image_;
  Vec3 voxel_;
  std::string voxel_source_;
  /// The voxel size is a guess along this axis and the later ones.
  int first_guessed_axis_ = 3;
  double diameter_ = 0;
};

}  // namespace

std::string case_for_image(const StarterOptions& options, const Path& file, const Remark& note) {
  try {
    return ImageCase(options, file, note).text();
  } catch (const ImageError& error) {
    const std::string message = error.what();
    throw InputError(
        fmt::format("{}: {}{}", options.image.file, message,
                    message.find('`') != std::string::npos
                        ? " (with init, give a key as --dataset, --channel, --series or --axes)"
                        : ""));
  }
}

}  // namespace voxemi
