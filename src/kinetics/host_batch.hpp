#pragma once

#include <string>
#include <vector>

#include "kinetics/columns.hpp"
#include "kinetics/kernel/batch.hpp"

namespace voxemi {

/// The parameters' values in the model's file.
std::vector<double> default_parameters(const kernel::Model& model);
/// The model's own capacitance in µF/cm², or 0 if its currents are not per area.
double own_capacitance(const kernel::Model& model, const double* parameters);

/// The model's constants for each row of `settings`. Such a row holds the model's parameters, and
/// then the membrane's capacitance.
Columns prepare_constants(const kernel::Model& model, const Columns& settings, int rows);
/// The unknowns' initial values from the model's file, for each row of `settings`.
Columns own_start(const kernel::Model& model, const Columns& settings, int rows);

/// The sizes of a `kernel::Batch`, and which of its rows hold the constants that vary.
struct BatchLayout {
  BatchLayout(const kernel::Model& model, const Columns& constants, int elements,
              int further_rates = 0);

  int size, blocks, value_rows, rate_rows;
  std::vector<int> constant_row;

  std::size_t entries(int rows) const {
    return std::size_t{1} * blocks * rows * kernel::Batch::lanes;
  }
  /// How many lanes of a block hold elements. The other lanes repeat the last element.
  int used(int block) const {
    return std::min(size - block * kernel::Batch::lanes, +kernel::Batch::lanes);
  }
  /// Fills the `values` of a batch on the host.
  void fill(const Columns& start, const Columns& constants, double* values) const;
};

/// Isolated membranes, with no tissue around them, stepped on the host. Each has one slot.
class HostBatch {
 public:
  HostBatch(const kernel::Model& model, const Columns& start, const Columns& constants, int size,
            double tolerance);
  HostBatch(const HostBatch&) = delete;
  HostBatch& operator=(const HostBatch&) = delete;

  const BatchLayout& layout() const { return layout_; }
  double& unknown(int slot, int n) { return batch_.values_at(slot)[n * kernel::Batch::lanes]; }
  float& rate(int slot, kernel::Batch::RateRow row) {
    return batch_.rates_at(slot)[row * kernel::Batch::lanes];
  }
  /// The value of one of `Model::variables`. The index after the last gives dv/dt.
  double observe(int slot, int variable) const;
  /// Advances one block from `time` by `length`. Different threads may advance different blocks.
  void advance(int block, double time, double length, double longest_substep) const;

 private:
  kernel::Model model_;
  BatchLayout layout_;
  double tolerance_;
  std::vector<double> values_, constants_;
  std::vector<float> rates_;
  kernel::Batch batch_;
};

/// The message for a model's failure. `when_and_where` is such as "t = 2 ms, in cell 1".
std::string describe_failure(const std::string& name, const kernel::Model& model,
                             kernel::Failure failure, const std::string& when_and_where);

}  // namespace voxemi
