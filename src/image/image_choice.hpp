#pragma once

#include <string>

namespace voxemi {

/// Which labels of a file a case means.
struct ImageChoice {
  std::string file, dataset;
  /// The channel and the series count from 1, and are 0 if the case names none.
  int channel = 0, series = 0;
  /// A letter for each axis, slowest first, such as "zyx". Empty to take the file's own.
  std::string axes;
};

}  // namespace voxemi
