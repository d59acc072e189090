#pragma once

// What a checkpoint holds, and whether a case may go on from one.

#include "observe/maps.hpp"
#include "observe/probes.hpp"
#include "output/checkpoint.hpp"
#include "output/results.hpp"
#include "stepping/stepper.hpp"

namespace voxemi {

void save_checkpoint(const Problem& problem, Stepper& stepper, const Probes& probes, Maps& maps,
                     Results& results);

/// Refuses a case that differs from the checkpoint's in more than its end, step, solver and frame
/// times. `earlier` is the checkpoint's resolved case. Returns the checkpoint's time.
double check_resumable(const CheckpointReader& checkpoint, const std::string& earlier,
                       const Case& c);

/// Refuses a problem whose input files have changed since the checkpoint.
void require_same_inputs(const CheckpointReader& checkpoint, const Problem& problem);

/// Restores all but the results folder, and returns how far that had come.
Results::Extent restore_checkpoint(const CheckpointReader& checkpoint, const MeshLayout& layout,
                                   Stepper& stepper, Probes& probes, Maps& maps);

}  // namespace voxemi
