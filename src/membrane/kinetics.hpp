#pragma once

#include <map>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "platform/communicator.hpp"
#include "voxemi/membrane_model.hpp"

namespace voxemi {

/// A built-in model or a file's. Refuses an unknown name with the nearest one. Collective.
MembraneModel find_model(const ModelChoice& choice, const Communicator& comm);

/// The names that users know a model's variables by: the short one where that is unique, and else
/// `component.name`. `taken` are short names that mean something else.
std::vector<std::string> short_names(const ModelVariable* variables, int size,
                                     const std::vector<std::string>& taken = {});
std::vector<std::string> state_names(const MembraneModel& model);
/// By its short or its full name; null if there is none.
const ModelVariable* find_state(const MembraneModel& model, const std::string& name);

/// An active model with its parameters, on a membrane of some capacitance.
struct Kinetics {
  Kinetics(std::string model_name, const MembraneModel& base, const Parameters& parameters,
           double capacitance);

  std::string name;
  MembraneModel model;
  /// What `MembraneModel::prepare` gives; doubles only for their alignment.
  std::vector<double> constants;
  double gain = 1;

  /// One block of `Batch::values` at the model's initial state, and its size for `Batch::rates`.
  std::vector<double> initial_block() const;
  int rates_per_block() const {
    return (Batch::rate_rows + model.state_count - model.gate_count) * Batch::lanes;
  }
};

}  // namespace voxemi
