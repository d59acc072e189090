#pragma once

#include <set>

#include "geometry/audit/quadrature.hpp"
#include "geometry/audit/source_facts.hpp"
#include "geometry/surfaces/box_tree.hpp"

namespace voxemi {

/// Surfaces that are nearer each other than this coincide, as they do on the grid.
inline double coincidence(const GeometrySpec& geometry) {
  return 1e-6 * least(geometry.spacing, geometry.dimension);
}

/// Measures the cells among some solids, one surface at a time. The solids are numbered from 1 in
/// their order of precedence, after all that is beyond the box.
class SolidSurvey {
 public:
  /// How two solids lie to each other. Each pair is in order.
  struct Relations {
    /// How deeply each pair that touches overlaps.
    std::map<std::pair<int, int>, double> depths;
    /// The pairs whose gap is somewhere under what a grid's bias could close.
    std::set<std::pair<int, int>> close;
  };

  SolidSurvey(const std::vector<const Solid*>& solids, const GeometrySpec& geometry);

  const std::vector<Solid>& solids() const { return solids_; }
  /// How many batches a solid's surface is measured in.
  int batches(int solid) const;
  void measure(int solid, int batch, Tally& tally, Relations& relations) const;

 private:
  struct Sweep;
  int number_of(const Solid* solid) const { return static_cast<int>(solid - solids_.data()); }
  BoxTree::Bounds bounds(int solid) const;
  Quadrature::Near near(const Vec3& lower, const Vec3& upper) const;
  int region_beyond_box(const Vec3& point, const Quadrature::Near& near) const;
  void add_part(const ChartPart& part, const Quadrature::Near& near, const Sweep& sweep) const;
  void note_gap(const Vec3& point, const Solid& other, const Sweep& sweep) const;

  const GeometrySpec& geometry_;
  Vec3 spacing_;
  std::vector<Solid> solids_;
  BoxTree tree_;
  /// A point near each cell, about which its volume is summed.
  std::map<int, Vec3> apexes_;
};

}  // namespace voxemi
