#include "solver/dense_solver.hpp"

#include <KokkosBlas2_gemv.hpp>
#include <numeric>

#include "platform/loops.hpp"

namespace voxemi {
namespace {

using DenseMatrix = std::vector<std::vector<double>>;

/// Gaussian elimination, which returns the pivots. Row i of `links` holds the conductances from i
/// to each later unknown, and then to ground. A pivot is their sum, with no subtraction (Grassmann,
/// Taksar and Heyman, 1985), so it is accurate at any contrast and exactly zero where a component
/// floats.
std::vector<double> eliminate(DenseMatrix& links) {
  const int size = count(links);
  std::vector<double> pivots(size);
  for (int k = 0; k < size; ++k) {
    pivots[k] = std::accumulate(links[k].begin() + k + 1, links[k].end(), 0.0);
    for (int i = k + 1; i < size; ++i) {
      if (links[k][i] == 0 || pivots[k] <= 0) continue;
      const double share = links[k][i] / pivots[k];
      for (int j = i + 1; j <= size; ++j) links[i][j] += share * links[k][j];
    }
  }
  return pivots;
}

/// One column of the inverse, by forward and back substitution.
std::vector<double> inverse_column(const DenseMatrix& links, const std::vector<double>& pivots,
                                   int column) {
  const int size = count(links);
  std::vector<double> x(size);
  x[column] = 1;
  for (int k = column; k < size; ++k)
    for (int i = k + 1; pivots[k] > 0 && i < size; ++i) x[i] += links[k][i] * (x[k] / pivots[k]);
  for (int k = size - 1; k >= 0; --k) {
    const double inflow =
        std::inner_product(x.begin() + k + 1, x.end(), links[k].begin() + k + 1, x[k]);
    x[k] = pivots[k] > 0 ? inflow / pivots[k] : 0;
  }
  return x;
}

/// x = matrix b, for a symmetric matrix.
void multiply(const Array<double>& matrix, const PlainView<double>& b, const PlainView<double>& x) {
  const int size = count(b);
  if constexpr (kernels_run_on_host) {
    // The product is too small to wake the threads for, and Kokkos Kernels would wake them all.
    double* sums = x.data();
    std::fill_n(sums, size, 0.0);
    for (int j = 0; j < size; ++j) {
      const double *column = matrix.data() + std::ptrdiff_t{j} * size, factor = b.data()[j];
      for (int i = 0; i < size; ++i) sums[i] += column[i] * factor;
    }
  } else {
    const Kokkos::View<double**, Device> square(matrix.data(), size, size);
    run_library([&] { KokkosBlas::gemv("N", 1.0, square, b, 0.0, x); });
  }
}

}  // namespace

DenseSolver::DenseSolver(const SparseRows& graph) {
  const int size = row_count(graph) - 1;
  DenseMatrix links(size, std::vector<double>(size + 1));
  for (int node = 1; node <= size; ++node)
    for (const SparseEntry& link : graph[node])
      if (link.column == 0 || link.column > node)
        links[node - 1][link.column == 0 ? size : link.column - 1] += link.value;
  const std::vector<double> pivots = eliminate(links);

  // The inverse is symmetric, so it reads the same by rows as by columns.
  std::vector<double> inverse;
  for (int j = 0; j < size; ++j)
    for (const double entry : inverse_column(links, pivots, j)) inverse.push_back(entry);
  inverse_ = to_device("solver/dense/inverse", inverse);
  wide_b_ = zeros<double>("solver/dense/b", size);
  wide_x_ = zeros<double>("solver/dense/x", size);
}

void DenseSolver::solve(const Array<float>& b, const Array<float>& x) const {
  const int size = count(wide_b_);
  double *wide_b = wide_b_.data(), *wide_x = wide_x_.data();
  float *in = b.data(), *out = x.data();
  for_each_simd(
      "solver/dense/widen", size, KOKKOS_LAMBDA(int n) { wide_b[n] = in[n + 1]; });
  if (size > 0) multiply(inverse_, wide_b_, wide_x_);
  for_each_simd(
      "solver/dense/narrow", size + 1,
      KOKKOS_LAMBDA(int n) { out[n] = n > 0 ? static_cast<float>(wide_x[n - 1]) : 0; });
}

}  // namespace voxemi
