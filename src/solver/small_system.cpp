#include "solver/small_system.hpp"

#include "platform/vec.hpp"

namespace voxemi {

std::vector<double> solve_small(UpperRows rows, std::vector<double> b, double least_pivot) {
  const int size = count(b);
  std::vector<double> floor(size);
  for (int k = 0; k < size; ++k) floor[k] = least_pivot * std::abs(rows[k][0]);
  for (int k = 0; k < size; ++k)
    for (int i = k + 1; rows[k][0] > floor[k] && i < size; ++i) {
      const double share = rows[k][i - k] / rows[k][0];
      b[i] -= share * b[k];
      for (int j = i; j < size; ++j) rows[i][j - i] -= share * rows[k][j - k];
    }
  for (int k = size - 1; k >= 0; --k) {
    for (int j = k + 1; j < size; ++j) b[k] -= rows[k][j - k] * b[j];
    b[k] = rows[k][0] > floor[k] ? b[k] / rows[k][0] : 0;
  }
  return b;
}

}  // namespace voxemi
