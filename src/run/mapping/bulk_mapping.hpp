#pragma once

#include "output/checkpoint.hpp"
#include "output/stored_geometry.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// Gives each unknown of this process the state of a checkpoint's unknown of the same cell, bath or
/// cleft: the one in its voxel, or else the nearest.
///
/// Concentrations are copied, so the Nernst potentials and the balance of charge stay as they were.
/// The amounts then change only by as much as the volumes do.
class BulkMapping {
 public:
  /// `earlier_cells` is as for ElementMapping. `has_same_elements` tells that `geometry` describes
  /// the problem's mesh. Collective.
  BulkMapping(const CheckpointReader& checkpoint, const StoredFile& geometry,
              const Problem& problem, const std::vector<std::int64_t>& earlier_cells,
              bool has_same_elements);

  /// Whether the checkpoint's rows turned out to be this mesh's unknowns, in their order.
  bool is_needless() const { return is_needless_; }

  /// One state. An unknown with no source keeps its entry of `fresh`, the value at a run's start.
  std::vector<double> operator()(const std::string& name, std::vector<double> fresh) const;

  /// A sentence on where the concentrations came from, if not from the checkpoint.
  const std::string& exceptions() const { return exceptions_; }

 private:
  void find_sources(const std::vector<std::int64_t>& own_cells,
                    const std::vector<ExtraUnknown>& extras, const StoredFile& geometry,
                    const std::vector<std::int64_t>& earlier_cells);

  const CheckpointReader& checkpoint_;
  const Mesh& mesh_;
  bool is_needless_ = false;
  std::size_t rows_ = 0;
  /// The row for each unknown, or −1.
  std::vector<std::int64_t> sources_;
  /// If the checkpoint's rows cannot be placed: the states that stand in for them, by voxel.
  std::map<std::string, std::vector<double>> stand_ins_;
  std::string exceptions_;
};

}  // namespace voxemi
