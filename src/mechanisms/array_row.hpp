#pragma once

#include "mesh/field.hpp"
#include "platform/loops.hpp"

namespace voxemi {

/// For a kernel that tests whether an array is there.
template <class T>
T* data_or_null(const Array<T>& array) {
  return array.size() > 0 ? array.data() : nullptr;
}

/// One row of an array on the device that has rows of equal length, or by default all of it.
struct ArrayRow {
  Array<double> array;
  int row = 0, length = count(array);

  double* data() const { return array.data() + std::int64_t{row} * length; }
  std::vector<double> to_host() const;
  void set(const std::vector<double>& values) const;
};

inline StateVariable state_of(const std::string& name, const ArrayRow& row,
                              bool is_by_unknown = false) {
  return {name, [row] { return row.to_host(); },
          [row](const std::vector<double>& values) { row.set(values); }, false, is_by_unknown};
}

}  // namespace voxemi
