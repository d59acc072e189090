#pragma once

#include <vector>

namespace voxemi {

/// A symmetric matrix as its rows from the diagonal on: entry (i, i + j) is `rows[i][j]`.
using UpperRows = std::vector<std::vector<double>>;

/// Solves a positive semidefinite system of a few unknowns on the host, by Gaussian elimination. An
/// unknown whose pivot falls to `least_pivot` times its diagonal is linearly dependent on the
/// earlier ones, and is set to zero. KokkosBlas::gesv needs LAPACK or MAGMA, and a regular matrix.
std::vector<double> solve_small(UpperRows rows, std::vector<double> b, double least_pivot);

}  // namespace voxemi
