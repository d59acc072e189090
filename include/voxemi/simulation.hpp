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
  /// The same, but the step ends no later than `limit`. At or after that time it does nothing.
  void step_towards(double limit);
  /// Steps until this time, or the end.
  void run_until(double limit);

  /// Changes keys of the stimuli or `time.end`, each given as for `--set`, from now on. A change
  /// that is refused leaves all as it was.
  void set(const std::vector<std::string>& settings);
  /// Adds a pulse of the case's stimulus with this number, counted from 1. It starts at `start`,
  /// which must not be past.
  void stimulate(int number, double start);

  /// v on each membrane element.
  std::vector<double> membrane_potential() const;
  /// The centre of each, in the same order.
  std::vector<std::array<double, 3>> membrane_centers() const;

  struct Field {
    /// The last axis runs fastest.
    std::vector<double> values;
    std::vector<std::size_t> shape;
    std::string unit;
  };
  /// Anything that a frame can hold, by its name there, such as "u", "v", "gap/current" or a
  /// model's variable. Or, from the geometry: "region", "planes/x", "membrane/cell", and a
  /// surface's "center" and "area". Voxel arrays are (z, y, x). Collective.
  Field field(const std::string& name) const;

  struct Beat {
    /// `apd90` is NaN until the beat has ended.
    double activation, peak, apd90;
  };
  struct Reading {
    std::string name;
    double value;
    /// So far, for a probe of v.
    std::vector<Beat> beats;
  };
  /// Of each of the case's probes.
  std::vector<Reading> probes() const;

  /// What the user should know of how the case was set up.
  std::vector<std::string> notes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace voxemi
