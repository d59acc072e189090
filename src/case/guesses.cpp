#include "case/guesses.hpp"

#include <cmath>

#include "platform/format.hpp"

namespace voxemi {

void read_guesses(const Section& geometry, Case& c) {
  if (!c.geometry.image || !geometry.has("guessed")) return;
  LabelImage& image = *c.geometry.image;
  const Section guessed = geometry.table("guessed").allow({"x", "y", "z", "thickness"});
  const auto is_guess = [&](const std::string& key, double size) {
    if (!guessed.has(key)) return false;
    if (std::abs(size / guessed.number(key, quantity::length, Limit::positive) - 1) < 1e-9)
      return true;
    guessed.remove(key);
    return false;
  };
  const std::string unit = c.units.suffix("µm"),
                    remedy = "give the true one, or remove `guessed` if this is right";

  const int dimension = image.is_monolayer ? 2 : c.geometry.dimension;
  std::vector<std::string> axes;
  std::vector<double> sizes;
  for (int axis = 0; axis < 3; ++axis) {
    const std::string name = fmt::format("{}", axis_names[axis]);
    if (!is_guess(name, axis < dimension ? image.voxel_size[axis] : 0)) continue;
    axes.push_back(name);
    sizes.push_back(image.voxel_size[axis]);
  }
  if (!axes.empty()) {
    const std::string along =
        count(axes) < dimension ? fmt::format(" along {}", fmt::join(axes, " and ")) : "";
    image.voxel_size_source = along.empty() ? "a guess" : "the case, with a guess" + along;
    c.notes.push_back(
        geometry.origin("voxel_size")
            .describe(fmt::format("the voxel size{}, {:g}{}, is a guess, and lengths, "
                                  "areas and velocities depend on it; {}",
                                  along, fmt::join(sizes, " × "), unit, remedy)));
  }
  if (const double thickness = c.geometry.thickness(); is_guess("thickness", thickness))
    c.notes.push_back(geometry.origin("thickness")
                          .describe(fmt::format("the layer's thickness, {:g}{}, is a guess; {}",
                                                thickness, unit, remedy)));
}

}  // namespace voxemi
