#pragma once

#include "study/starter_case.hpp"

namespace voxemi {

/// The command line of any command.
struct Arguments {
  std::string case_file, model;
  std::vector<std::string> settings;
  Destination destination;
  bool quiet = false, progress_lines = false, events = false;
  Refinement refinement;
  std::vector<int> cells;
  StarterOptions starter;
};

/// Returns the exit status, which is not 0 if a signal stopped the run.
int run_command(const Arguments& arguments);
void check_command(const Arguments& arguments);
void converge_command(const Arguments& arguments);
void scale_command(const Arguments& arguments);
void init_command(const Arguments& arguments);
void serve_command(const Arguments& arguments);
void models_command(const Arguments& arguments);

/// A launcher such as srun may start several tasks that MPI does not join, so that each runs the
/// whole case. Refuses that, unless the tasks look like separate runs that the user intended.
void check_launcher(const Arguments& arguments);

}  // namespace voxemi
