#pragma once

#include "case/case.hpp"
#include "case/section.hpp"

namespace voxemi {

/// Reads `geometry.guessed`, the sizes that `voxemi init` made up for an image. Each that the case
/// still uses gets a note. The others are no guesses any more, and leave the resolved case.
void read_guesses(const Section& geometry, Case& c);

}  // namespace voxemi
