#pragma once

#include "membrane/kinetics.hpp"

namespace voxemi {

/// The longest substep, among `step` over powers of two, at which one stimulated patch of membrane
/// behaves as it does at half of it. With `after_upstroke` the patch takes its first 10 ms in
/// short steps, which gives the limit for the slow phases alone.
double longest_substep(const Kinetics& kinetics, double step, bool after_upstroke);

}  // namespace voxemi
