#pragma once

#include <functional>
#include <string>
#include <vector>

#include "platform/views.hpp"

namespace voxemi {

/// One named part of the state that a checkpoint holds: a value for each element of the mesh.
struct ElementState {
  std::string name;
  std::function<std::vector<double>()> get;
  std::function<void(const std::vector<double>&)> set;
};

inline ElementState state_of(const std::string& name, const Array<double>& array) {
  return {name, [array] { return to_host(array); },
          [array](const std::vector<double>& values) { copy_to_device(array, values); }};
}

}  // namespace voxemi
