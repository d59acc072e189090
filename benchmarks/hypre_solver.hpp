#pragma once

#include <HYPRE_IJ_mv.h>

#include <vector>

#include "stage_system.hpp"

namespace voxemi::benchmark {

struct Timing {
  double setup = 0, solve = 0;
  int iterations = 0;
  /// By unknown.
  std::vector<double> solution;
};

struct HypreSetting {
  const char* name;
  int coarsening, aggressive_levels;
  double strength;
  /// The smoothers on the way down and on the way up.
  int down, up;
};

std::vector<HypreSetting> hypre_settings();

/// BoomerAMG-preconditioned conjugate gradients, over all ranks.
class HypreSolver {
 public:
  explicit HypreSolver(const StageSystem& system);
  ~HypreSolver();
  HypreSolver(const HypreSolver&) = delete;
  HypreSolver& operator=(const HypreSolver&) = delete;

  /// From zero; the fastest of `repeats` solves.
  Timing solve(const HypreSetting& setting, double tolerance, int repeats) const;

 private:
  std::vector<int> unknown_of_row_, my_rows_;
  int unknowns_;
  HYPRE_IJMatrix matrix_ = nullptr;
  HYPRE_IJVector b_ = nullptr, x_ = nullptr;
};

}  // namespace voxemi::benchmark
