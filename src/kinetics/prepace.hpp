#pragma once

#include "kinetics/kinetics.hpp"

namespace voxemi {

/// A pre-pacing protocol, with the settings of the run that its result depends on.
struct PacingSpec : Prepace {
  /// The integrator's relative tolerance, and the voltage above which a beat counts as fired.
  double tolerance, activation_threshold;
  /// The run's start and time step, which matter only to a model that reads the time.
  double run_start, run_step;
};

/// The unknowns of each element of `kinetics` after pacing. One isolated membrane is paced for each
/// distinct row of `settings` (see `prepare_constants`), unless the cache has the result.
/// `locate(row)` says where an element is, for the message of a failure. Collective.
Columns prepace(const Kinetics& kinetics, const Columns& settings, const PacingSpec& pacing,
                const Communicator& comm, const std::function<std::string(int)>& locate,
                std::vector<std::string>& notes);

}  // namespace voxemi
