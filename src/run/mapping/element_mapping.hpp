#pragma once

#include "output/checkpoint.hpp"
#include "output/stored_geometry.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// Gives each element of this process the state of the nearest like element of a checkpoint.
///
/// Values are copied and never blended. A value, its history, a model's states and the record of
/// beats then belong to one earlier element, and agree with each other as they did there.
class ElementMapping {
 public:
  /// `earlier_cells` has, for each region, the number that its cell had in `geometry`.
  ElementMapping(const CheckpointReader& checkpoint, const StoredFile& geometry,
                 const Problem& problem, const std::vector<std::int64_t>& earlier_cells);

  /// One state. An element with no source keeps its entry of `fresh`, the value at a run's start.
  std::vector<double> operator()(const std::string& name, std::vector<double> fresh) const;

  /// Sentences on the elements that had no like one, or nothing. Collective.
  std::string exceptions() const;

 private:
  /// Rows of the checkpoint, with the junctions after the membranes; −1 for none.
  struct Source {
    /// For all but a model's own states, and for those.
    std::int64_t row = -1, model_row = -1;
    /// For a junction between cells that had none: the nearest membrane of each.
    std::array<std::int64_t, 2> membranes{-1, -1};
    /// The element's area over that of `row`.
    double growth = 1;
  };

  std::vector<double> stored(const std::string& name) const;

  const CheckpointReader& checkpoint_;
  const Problem& problem_;
  std::size_t membranes_ = 0, junctions_ = 0;
  std::vector<Source> sources_;
};

}  // namespace voxemi
