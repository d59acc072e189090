#include "mechanisms/array_row.hpp"

namespace voxemi {
namespace {

void copy_row(double* to, const double* from, int length) {
  for_each_simd(
      "mechanisms/copy row", length, KOKKOS_LAMBDA(int n) { to[n] = from[n]; });
}

}  // namespace

std::vector<double> ArrayRow::to_host() const {
  if (length == count(array)) return voxemi::to_host(array);
  const auto copy = uninitialised<double>("mechanisms/row", length);
  copy_row(copy.data(), data(), length);
  return voxemi::to_host(copy);
}

void ArrayRow::set(const std::vector<double>& values) const {
  if (length == count(array)) return copy_to_device(array, values);
  copy_row(data(), to_device("mechanisms/row", values).data(), length);
}

}  // namespace voxemi
