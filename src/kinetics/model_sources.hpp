#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "case/case.hpp"

namespace voxemi {

struct ModelSource {
  /// The file's absolute path.
  std::filesystem::path path;
  std::string bytes;
};

/// A model's file, and then each file that it imports, directly or not. An import that cannot be
/// found is left out, for the generator to report.
std::vector<ModelSource> read_model_sources(const ModelChoice& choice);

}  // namespace voxemi
