#pragma once

// All that lets a run go on from the files of an earlier version. The rest of the code knows only
// the present form. A state that was computed on other elements is the job of mapping/.

#include "output/checkpoint.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// A run keeps the physics that it began with. Where `now` leaves out a key whose default has
/// changed since the earlier run, this reads it again with the earlier default. `text` is the
/// earlier resolved case, from `file`, and gets the keys that did not exist then. Returns the words
/// to add to the note on resuming, or none.
std::string keep_earlier_defaults(std::string& text, const std::string& file, Case& now);

/// Supplies the records of all beats to a checkpoint that has only the first beat of each element
/// and probe. Returns a note if later beats are lost by that. Collective.
std::vector<std::string> supply_beats(CheckpointReader& checkpoint, const Problem& problem,
                                      const MeshLayout& layout);

}  // namespace voxemi
