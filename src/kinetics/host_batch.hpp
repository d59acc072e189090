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

/// A row of `settings` is a model's parameters, and then the membrane's capacitance. These give
/// each row's constants, and its unknowns as the model's file starts them.
Columns prepare_constants(const kernel::Model& model, const Columns& settings, int rows);
Columns own_start(const kernel::Model& model, const Columns& settings, int rows);

/// Where a batch of elements keeps what, given which of their constants vary.
struct BatchLayout {
  BatchLayout(const kernel::Model& model, const Columns& constants, int elements,
              int further_rates = 0);

  int size, blocks, value_rows, rate_rows;
  std::vector<int> constant_row;

  std::size_t entries(int rows) const {
    return std::size_t{1} * blocks * rows * kernel::Batch::lanes;
  }
  /// The lanes of a block that hold elements. The others repeat the last element.
  int used(int block) const {
    return std::min(size - block * kernel::Batch::lanes, +kernel::Batch::lanes);
  }
  /// Fills the `values` of a batch on the host.
  void fill(const Columns& start, const Columns& constants, double* values) const;
};

/// Patches of membrane with no tissue around them, stepped on the host.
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
  /// One of `Model::variables`, as in an Observation.
  double observe(int slot, int variable) const;
  /// Different blocks may be stepped at once.
  void advance(int block, double time, double length, double longest_substep) const;

 private:
  kernel::Model model_;
  BatchLayout layout_;
  double tolerance_;
  std::vector<double> values_, constants_;
  std::vector<float> rates_;
  kernel::Batch batch_;
};

/// The sentence for a failure of a model, with when and where it was, such as "t = 2 ms, in cell
/// 1".
std::string describe_failure(const std::string& name, const kernel::Model& model,
                             kernel::Failure failure, const std::string& when_and_where);

}  // namespace voxemi
