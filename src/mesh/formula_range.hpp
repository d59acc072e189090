#pragma once

// Interval arithmetic on a formula. It shows that a `where` has no edge in a box, which no number
// of samples can.

#include <optional>

#include "case/formula.hpp"

namespace voxemi {

/// Whether a formula is non-zero in cell k, if that is sure to be the same all over the box between
/// two opposite corners.
std::optional<bool> holds_throughout(const Formula& formula, const Vec3& corner,
                                     const Vec3& opposite, double k);

}  // namespace voxemi
