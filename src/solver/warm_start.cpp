#include "solver/warm_start.hpp"

#include <algorithm>

#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

struct Combination {
  const float* vectors[WarmStart::depth];
  float weights[WarmStart::depth];
};

Combination combine(const std::vector<Array<float>>& vectors, const std::vector<double>& weights) {
  Combination sum{};
  for (int n = 0; n < WarmStart::depth; ++n) {
    sum.vectors[n] = vectors[n].data();
    sum.weights[n] = n < count(weights) ? static_cast<float>(weights[n]) : 0;
  }
  return sum;
}

std::vector<double> dots(const Box& box, const Combination& of, const float* with, int vectors) {
  return sums_over_unknowns(
      "solver/warm start/dots", box, vectors,
      KOKKOS_LAMBDA(int n, int at) { return of.vectors[n][at] * with[at]; });
}

}  // namespace

WarmStart::WarmStart(const FluxOperator& a) {
  for (int n = 0; n < depth; ++n) history_.push_back(a.vector<float>("solver/warm start/history"));
}

std::vector<double> WarmStart::dots_with(const FluxOperator& a, const Array<float>& vector,
                                         int vectors) const {
  return a.comm().sum(dots(a.box(), combine(history_, {}), vector.data(), vectors));
}

void WarmStart::guess(const FluxOperator& a, const Array<float>& r, double unit,
                      const Array<double>& x) {
  // A vector that the newer ones span, to single precision, gets no weight.
  const Combination sum =
      combine(history_, solve_small(energy_, dots_with(a, r, count(energy_)), 4e-7));
  // The new change takes the place of the oldest.
  std::rotate(history_.begin(), history_.end() - 1, history_.end());
  float* change = history_.front().data();
  double* out = x.data();
  for_each_unknown(
      "solver/warm start/combine", a.box(), KOKKOS_LAMBDA(int at) {
        float value = 0;
        for (int n = 0; n < depth; ++n) value += sum.weights[n] * sum.vectors[n][at];
        change[at] = value;
        out[at] += unit * value;
      });
}

void WarmStart::remember(const FluxOperator& a, const Array<float>& scratch) {
  a.apply(history_.front(), scratch);
  const int vectors = std::min(count(energy_) + 1, +depth);
  energy_.insert(energy_.begin(), dots_with(a, scratch, vectors));
  energy_.resize(vectors);
}

}  // namespace voxemi
