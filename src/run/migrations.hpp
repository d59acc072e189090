#pragma once

// All that lets a run go on from the files of an earlier version. The rest of the code knows only
// the present form.

#include "output/checkpoint.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// A case that gives no capacitance keeps its model's, but earlier versions filled in 1 µF/cm².
/// If the earlier case, whose resolved `text` is in `file`, has that value, this gives it to `now`
/// too. Returns the words to add to the note on resuming, or none.
std::string keep_earlier_capacitance(const std::string& text, const std::string& file, Case& now);

/// Supplies the records of all beats to a checkpoint that has only the first beat of each element
/// and probe. Returns a note if later beats are lost by that. Collective.
std::vector<std::string> supply_beats(CheckpointReader& checkpoint, const Problem& problem,
                                      const MeshLayout& layout);

}  // namespace voxemi
