#pragma once

#include <string>
#include <vector>

#include "platform/buckets.hpp"
#include "platform/loops.hpp"

namespace voxemi {

/// Adds the currents of many items to their unknowns. Each unknown sums its own items, so there are
/// no atomics, and the result does not depend on the threads, as it would with Kokkos's
/// ScatterView.
class Scatter {
 public:
  Scatter() = default;
  /// Item n goes to `targets[n]`, or nowhere if that is negative.
  Scatter(const std::string& label, const std::vector<int>& targets) {
    const int end = targets.empty() ? 0 : 1 + *std::max_element(targets.begin(), targets.end());
    auto items = make_buckets<int>(end, [&](const auto& put) {
      for (int n = 0; n < count(targets); ++n)
        if (targets[n] >= 0) put(targets[n], n);
    });
    target_ = to_device(label + "/target", drop_empty(items));
    start_ = to_device(label + "/start", items.start);
    item_ = to_device(label + "/item", items.items);
  }

  /// source[target of n] += current(n)
  template <class Current>
  void add(const char* label, const Current& current, const Array<double>& source) const {
    const int *target = target_.data(), *start = start_.data(), *item = item_.data();
    double* out = source.data();
    for_each(
        label, count(target_), KOKKOS_LAMBDA(int row) {
          double sum = 0;
          for (int n = start[row]; n < start[row + 1]; ++n) {
            VOXEMI_KEEP_SCALAR;
            sum += current(item[n]);
          }
          out[target[row]] += sum;
        });
  }

  /// source[target of n] += factor × current(n), in single precision. Returns the sum of what it
  /// added.
  template <class Current>
  double add(const char* label, const Current& current, double factor,
             const Array<float>& source) const {
    const int *target = target_.data(), *start = start_.data(), *item = item_.data();
    float* out = source.data();
    return sum_each(
        label, count(target_), KOKKOS_LAMBDA(int row) {
          double sum = 0;
          for (int n = start[row]; n < start[row + 1]; ++n) {
            VOXEMI_KEEP_SCALAR;
            sum += current(item[n]);
          }
          out[target[row]] = static_cast<float>(out[target[row]] + factor * sum);
          return factor * sum;
        });
  }

 private:
  Array<int> target_, start_, item_;
};

}  // namespace voxemi
