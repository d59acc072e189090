// Steps a case, and prints the highest membrane potential that it reaches.
//
//     step_case CASE [KEY=VALUE]...

#include <algorithm>
#include <iostream>
#include <limits>
#include <voxemi/simulation.hpp>

int main(int argc, char** argv) {
  if (argc < 2) {
    std::cerr << "usage: step_case CASE [KEY=VALUE]...\n";
    return 2;
  }
  const voxemi::Runtime runtime;
  try {
    voxemi::Simulation simulation(argv[1], {argv + 2, argv + argc});
    double peak = -std::numeric_limits<double>::infinity();
    while (!simulation.finished()) {
      simulation.step();
      for (const double v : simulation.membrane_potential()) peak = std::max(peak, v);
    }
    std::cout << "peak v by t = " << simulation.time() << ": " << peak << "\n";
  } catch (const voxemi::Error& error) {
    std::cerr << error.what() << "\n";
    return error.exit_status();
  }
}
