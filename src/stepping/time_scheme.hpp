#pragma once

// The time schemes for C dv/dt = L(v) + s. L is the linear part: the tissue's current, less the
// leak. s is the mean over the step of the stimuli, less the active models' currents.
//
// Every stage solves, for v at its end,
//
//     C (v − base) / (share h) = L(v) + s + current_extrapolation (s − the last step's s),
//     base = v_back + v_extrapolation (v_now − v_back),
//
// where v_now is the latest v. v_back is v at the start of the last step in a first stage, and at
// the start of this step in a second.

#include <vector>

namespace voxemi {

struct StageRule {
  /// When the stage ends, and its implicit weight, as shares of the step h.
  double end = 1, share = 1;
  double v_extrapolation = 1, current_extrapolation = 0;
};

struct TimeScheme {
  std::vector<StageRule> stages;
  /// Whether the leak and s take an Euler step first, and are no part of the stages.
  bool is_split = false;
};

/// Ballesteros, Cheviakov and Spiteri's splitting, of first order:
///
///     C (v* − v_n) / h = s − leak(v_n),     C (v_n+1 − v*) / h = tissue(v_n+1)
inline TimeScheme godunov_scheme() { return {{StageRule{}}, true}; }

/// Alexander's two-stage SDIRK method, L-stable and of second order, with γ = 1 − 1/√2:
///
///     C (v* − v_n) / (γ h) = L(v*) + s
///     C (v_n+1 − v_n − (1 − γ)/γ (v* − v_n)) / (γ h) = L(v_n+1) + s
inline TimeScheme sdirk_scheme() {
  constexpr double gamma = 0.29289321881345248;
  StageRule first, second;
  first.end = first.share = second.share = gamma;
  second.v_extrapolation = (1 - gamma) / gamma;
  return {{first, second}};
}

/// BDF2, L-stable and of second order, for a step h after one of h_last. With
/// β = (h + h_last) / (2 h + h_last), the step's mean of L is β L(v_n+1) + (1 − β) its last mean:
///
///     C (v_n+1 − v_n) / h = β L(v_n+1) + (1 − β) (C (v_n − v_n−1) / h_last − s_last) + s
inline TimeScheme bdf2_scheme(double h, double h_last) {
  const double beta = (h + h_last) / (2 * h + h_last);
  StageRule only;
  only.share = beta;
  only.v_extrapolation = 1 + (1 - beta) * h / h_last;
  only.current_extrapolation = (1 - beta) / beta;
  return {{only}};
}

}  // namespace voxemi
