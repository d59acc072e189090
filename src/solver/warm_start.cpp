#include "solver/warm_start.hpp"

#include <algorithm>

#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

struct Combination {
  const float* vectors[WarmStart::depth];
  double weights[WarmStart::depth];
};

/// Solves the symmetric system whose upper rows are `energy`. A vector that the newer ones span,
/// to single precision, gets no weight.
std::vector<double> solve_small(std::vector<std::vector<double>> energy, std::vector<double> b) {
  const int size = count(b);
  std::vector<double> floor(size);
  for (int k = 0; k < size; ++k) floor[k] = 1e-7 * std::abs(energy[k][0]);
  for (int k = 0; k < size; ++k)
    for (int i = k + 1; energy[k][0] > floor[k] && i < size; ++i) {
      const double share = energy[k][i - k] / energy[k][0];
      b[i] -= share * b[k];
      for (int j = i; j < size; ++j) energy[i][j - i] -= share * energy[k][j - k];
    }
  for (int k = size - 1; k >= 0; --k) {
    for (int j = k + 1; j < size; ++j) b[k] -= energy[k][j - k] * b[j];
    b[k] = energy[k][0] > floor[k] ? b[k] / energy[k][0] : 0;
  }
  return b;
}

}  // namespace

WarmStart::WarmStart(const FluxOperator& a) {
  for (int n = 0; n < depth; ++n) history_.push_back(a.vector<float>("solver/warm start/history"));
}

void WarmStart::guess(const FluxOperator& a, const Array<double>& b, const Array<double>& x) const {
  std::vector<double> weights(energy_.size());
  for (int n = 0; n < count(weights); ++n) weights[n] = local_dot<double>(a.box(), history_[n], b);
  weights = solve_small(energy_, a.comm().sum(weights));

  Combination sum{};
  for (int n = 0; n < depth; ++n) {
    sum.vectors[n] = history_[n].data();
    sum.weights[n] = n < count(weights) ? weights[n] : 0;
  }
  double* out = x.data();
  for_each_unknown(
      "solver/warm start/combine", a.box(), KOKKOS_LAMBDA(int at) {
        double value = 0;
        for (int n = 0; n < depth; ++n) value += sum.weights[n] * sum.vectors[n][at];
        out[at] = value;
      });
}

void WarmStart::remember(const FluxOperator& a, const Array<double>& x,
                         const Array<float>& scratch) {
  std::rotate(history_.begin(), history_.end() - 1, history_.end());
  const double* in = x.data();
  float* newest = history_[0].data();
  for_each_unknown(
      "solver/warm start/store", a.box(),
      KOKKOS_LAMBDA(int n) { newest[n] = static_cast<float>(in[n]); });
  a.apply(history_[0], scratch);

  std::vector<double> row(std::min(count(energy_) + 1, +depth));
  for (int n = 0; n < count(row); ++n) row[n] = local_dot<double>(a.box(), history_[n], scratch);
  energy_.insert(energy_.begin(), a.comm().sum(row));
  energy_.resize(row.size());
}

}  // namespace voxemi
