#pragma once

#include <functional>
#include <string>
#include <vector>

namespace voxemi {

/// One named part of the state that a checkpoint holds: a value for each element of the mesh, or
/// for each unknown.
struct StateVariable {
  std::string name;
  std::function<std::vector<double>()> get;
  std::function<void(const std::vector<double>&)> set;
  /// It only guides the next step, so a run goes on from a checkpoint that lacks it.
  bool is_hint = false;
};

}  // namespace voxemi
