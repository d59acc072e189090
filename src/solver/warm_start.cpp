#include "solver/warm_start.hpp"

#include <algorithm>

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

/// Term n is the dot product of `with` and `of.vectors[n]`, at one unknown.
struct Products {
  struct Term {
    const float *left, *right;
    KOKKOS_FORCEINLINE_FUNCTION float operator()(int at) const { return left[at] * right[at]; }
  };
  Combination of;
  const float* with;
  KOKKOS_FORCEINLINE_FUNCTION Term operator[](int n) const { return {of.vectors[n], with}; }
};

Pass dots(const FluxOperator& a, const std::vector<Array<float>>& vectors, const Array<float>& with,
          std::vector<double>& results) {
  return a.unknowns().sums("solver/warm start/dots", Products{combine(vectors, {}), with.data()},
                           results);
}

}  // namespace

WarmStart::WarmStart(const FluxOperator& a) {
  for (int n = 0; n < depth; ++n) history_.push_back(a.vector<float>("solver/warm start/history"));
}

Pass WarmStart::project(const FluxOperator& a, const Array<float>& r) {
  projected_.resize(energy_.size());
  return dots(a, history_, r, projected_);
}

Pass WarmStart::guess(const FluxOperator& a, double unit, const Array<double>& x) {
  // The weights w solve (Hᵀ A H) w = Hᵀ r, with H the history. A vector that the newer ones span,
  // to a few roundings of single precision (4e-7), gets no weight.
  const Combination sum = combine(history_, solve_small(energy_, a.comm().sum(projected_), 4e-7));
  // The new change takes the place of the oldest.
  std::rotate(history_.begin(), history_.end() - 1, history_.end());
  float* change = history_.front().data();
  double* out = x.data();
  // change = H w,   x += unit × change
  return a.unknowns().each(
      "solver/warm start/combine", KOKKOS_LAMBDA(int at) {
        float value = 0;
        for (int n = 0; n < depth; ++n) value += sum.weights[n] * sum.vectors[n][at];
        change[at] = value;
        out[at] += unit * value;
      });
}

void WarmStart::remember(const FluxOperator& a, const Array<float>& scratch) {
  const int vectors = std::min(count(energy_) + 1, +depth);
  std::vector<double> row(vectors);
  double unused = 0;
  a.run({a.apply(history_.front(), scratch, unused), dots(a, history_, scratch, row)});
  energy_.insert(energy_.begin(), a.comm().sum(row));
  energy_.resize(vectors);
}

}  // namespace voxemi
