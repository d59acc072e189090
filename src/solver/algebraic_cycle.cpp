#include "solver/algebraic_cycle.hpp"

#include "solver/algebraic_coarsening.hpp"

namespace voxemi {
namespace {

/// A level with at most this many nodes is solved by its inverse.
constexpr int largest_dense_level = 150;
/// The damping ω of the Jacobi sweeps.
constexpr double jacobi_weight = 0.9;

/// The Jacobi sweep's ω / D for each node. D sums only the positive conductances, which is the true
/// diagonal plus the magnitudes of the negative ones, and keeps the sweep convergent. A node whose
/// 1 / D would come near overflow in single precision gets 0.
std::vector<float> jacobi_factors(const SparseRows& graph) {
  std::vector<float> factors(row_count(graph));
  for (int node = 0; node < count(factors); ++node) {
    double sum = 0;
    for (const SparseEntry& link : graph[node]) sum += std::max(link.value, 0.0);
    if (sum > 1e-36) factors[node] = static_cast<float>(jacobi_weight / sum);
  }
  return factors;
}

}  // namespace

AlgebraicCycle::AlgebraicCycle(const Network& network) {
  std::vector<int> unknowns;
  SparseRows graph = graph_of(network, unknowns);
  unknown_ = to_device("solver/algebraic/unknown", unknowns);
  for (;;) {
    const int size = row_count(graph);
    Level& level = levels_.emplace_back();
    level.factor = to_device("solver/algebraic/factor", jacobi_factors(graph));
    for (Array<float>* vector : {&level.b, &level.x, &level.scratch})
      *vector = zeros<float>("solver/algebraic/vector", size);
    if (size <= largest_dense_level) break;
    AlgebraicCoarsening next = coarsen(graph);
    level.graph = {"solver/algebraic/graph", graph};
    level.interpolation = {"solver/algebraic/interpolation", next.interpolation};
    level.restriction = {"solver/algebraic/restriction", next.restriction};
    graph = std::move(next.coarse);
  }
  direct_.emplace(graph);
}

void AlgebraicCycle::solve(const Array<float>& b, const Array<float>& x) const {
  // On the way down, a level's `scratch` holds the first sweep from zero and `x` the residual:
  //     scratch = ω D⁻¹ b,   x = b − A scratch,   coarse b = Pᵀ x
  const int* unknown = unknown_.data();
  {
    const float *in = b.data(), *factor = levels_[0].factor.data();
    float *source = levels_[0].b.data(), *swept = levels_[0].scratch.data();
    for_each_simd(
        "solver/algebraic/pack", count(unknown_), KOKKOS_LAMBDA(int n) {
          source[n] = in[unknown[n]];
          swept[n] = factor[n] * in[unknown[n]];
        });
  }
  for (int n = 0; n + 1 < count(levels_); ++n) {
    const Level &level = levels_[n], &next = levels_[n + 1];
    const float *source = level.b.data(), *factor = next.factor.data();
    float *residual = level.x.data(), *coarse_source = next.b.data(), *swept = next.scratch.data();
    level.graph.outflows(
        "solver/algebraic/residual", level.scratch.data(),
        KOKKOS_LAMBDA(int row, float outflow) { residual[row] = source[row] - outflow; });
    level.restriction.multiply(
        "solver/algebraic/restrict", residual, KOKKOS_LAMBDA(int row, float sum) {
          coarse_source[row] = sum;
          swept[row] = factor[row] * sum;
        });
  }
  direct_.value().solve(levels_.back().b, levels_.back().x);
  // On the way up:
  //     scratch += P coarse x,   x = scratch + ω D⁻¹ (b − A scratch)
  for (int n = count(levels_) - 2; n >= 0; --n) {
    const Level& level = levels_[n];
    const float *source = level.b.data(), *factor = level.factor.data();
    float *swept = level.scratch.data(), *found = level.x.data();
    level.interpolation.multiply(
        "solver/algebraic/prolong", levels_[n + 1].x.data(),
        KOKKOS_LAMBDA(int row, float sum) { swept[row] += sum; });
    level.graph.outflows(
        "solver/algebraic/relax", swept, KOKKOS_LAMBDA(int row, float outflow) {
          found[row] = swept[row] + factor[row] * (source[row] - outflow);
        });
  }
  const float* found = levels_[0].x.data();
  float* out = x.data();
  for_each_simd(
      "solver/algebraic/unpack", count(unknown_),
      KOKKOS_LAMBDA(int n) { out[unknown[n]] = found[n]; });
}

}  // namespace voxemi
