#pragma once

#include <string>
#include <vector>

#include "image/image_choice.hpp"
#include "output/results_folder.hpp"

namespace voxemi {

struct Arguments {
  std::string case_file, model, kind;
  std::vector<std::string> settings;
  Destination destination;
  bool quiet = false, progress_lines = false;
  int levels = 3;
  std::string refine = "both";
  /// For a case with no exact solution: the error to stay within, and in what. Empty if not given.
  std::string tolerance;
  std::vector<std::string> measures;
  std::vector<int> cells;
  /// For `init --image`. The sizes are as a case would give them, or empty.
  ImageChoice image;
  std::vector<std::string> voxel_size;
};

// Each returns the exit status.
int run_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int converge_command(const Arguments& arguments);
int scale_command(const Arguments& arguments);
int serve_command(const Arguments& arguments);
int models_command(const Arguments& arguments);
int init_command(const Arguments& arguments);

}  // namespace voxemi
