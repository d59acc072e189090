#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "voxemi/error.hpp"
#include "voxemi/runtime.hpp"

namespace voxemi {

/// A case that a program steps by itself. It writes no files. Failures are thrown as `Error`.
/// Under MPI, construction and `step` are collective, and each process reads its own elements.
class Simulation {
 public:
  /// `settings` are `KEY=VALUE`, as for `--set`.
  explicit Simulation(const std::string& case_file, const std::vector<std::string>& settings = {});
  ~Simulation();
  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;

  double time() const;
  bool finished() const;
  /// Takes one time step; after the end it does nothing.
  void step();

  /// v on each membrane element.
  std::vector<double> membrane_potential() const;
  /// The centre of each, in the same order.
  std::vector<std::array<double, 3>> membrane_centers() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace voxemi
