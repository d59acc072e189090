
#include <map>

#include "image/channels.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

[[noreturn]] void refuse_photograph() {
  throw ImageError(
      "it is an RGB colour image whose colours are not flat, such as a photograph or a smoothed "
      "drawing; save the labels as one 16-bit channel, or pick a `channel`");
}

/// Red, green and blue are packed into one number, as its digits in base `shades`. The greys are
/// then the multiples of `grey_step`.
constexpr std::int64_t shades = 65536, grey_step = shades * shades + shades + 1;

class ColourFile : public ArrayFile {
 public:
  ColourFile(ArrayFile file, int axis) : ArrayFile(std::move(file)), axis_(axis) {
    const std::map<std::int64_t, bool> colours = survey();
    if (std::all_of(colours.begin(), colours.end(),
                    [](const auto& colour) { return colour.first % grey_step == 0; })) {
      for (const auto& colour : colours) labels_[colour.first] = colour.first / grey_step;
      header.description += ", grey";
      return;
    }
    // Noise, shading and smoothed edges all make colours that fill no square of 2 × 2 pixels.
    const auto stray = std::count_if(colours.begin(), colours.end(),
                                     [](const auto& colour) { return !colour.second; });
    if (4 * stray > count(colours)) refuse_photograph();
    std::int64_t last = 0;
    for (const auto& colour : colours) labels_[colour.first] = colour.first == 0 ? 0 : ++last;
    header.description += fmt::format(", {} colours", colours.size());
    header.notes.push_back(fmt::format(
        "the image's colours are read as labels 1 to {}, in order of red, then green, then blue; "
        "{}",
        last,
        colours.count(0) > 0 ? "black is 0"
                             : "none is black, so `background` must name the bath's, if any"));
  }

  void read(LabelBlock& block) override {
    block = read_colours(block.lower, block.upper);
    for (std::int64_t& label : block.labels) label = labels_[label];
  }

 private:
  /// The packed colours of a box. A wholly transparent pixel counts as black.
  LabelBlock read_colours(const Index3& lower, const Index3& upper) const {
    LabelBlock packed(lower, upper);
    for (int channel = 0; channel < array->info.shape[axis_]; ++channel) {
      const LabelBlock part = read_channel(axis_, channel, lower, upper);
      for (std::size_t n = 0; n < packed.labels.size(); ++n) {
        const std::int64_t value = part.labels[n];
        if (value < 0 || value >= shades) refuse_photograph();
        if (channel < 3) packed.labels[n] = packed.labels[n] * shades + value;
        if (channel == 3 && value == 0) packed.labels[n] = 0;
      }
    }
    return packed;
  }

  /// Each colour of the image, and whether it fills a square of 2 × 2 pixels somewhere.
  std::map<std::int64_t, bool> survey() const {
    const double pixels = 1.0 * header.size[0] * header.size[1] * header.size[2];
    std::map<std::int64_t, bool> colours;
    for_each_slab([&](const Index3& lower, const Index3& upper) {
      const LabelBlock block = read_colours(lower, upper);
      auto entry = colours.end();
      for_each_index(lower, upper, [&](const Index3& at) {
        const std::int64_t colour = block[at];
        if (entry == colours.end() || entry->first != colour)
          entry = colours.try_emplace(colour).first;
        if (count(colours) > std::max<double>(shades, pixels / 16)) refuse_photograph();
        const Index3 left = shifted(at, 0, -1);
        entry->second = entry->second || (at[0] > 0 && at[1] > 0 && block[left] == colour &&
                                          block[shifted(at, 1, -1)] == colour &&
                                          block[shifted(left, 1, -1)] == colour);
      });
    });
    return colours;
  }

  int axis_;
  std::map<std::int64_t, std::int64_t> labels_;
};

}  // namespace

std::unique_ptr<LabelFile> merge_colours(ArrayFile file, int axis) {
  return std::make_unique<ColourFile>(std::move(file), axis);
}

}  // namespace voxemi
