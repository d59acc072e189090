#include "geometry/audit/solid_survey.hpp"

#include "geometry/surfaces/triangle_walls.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {
namespace {

constexpr int triangles_in_batch = 512;

std::vector<Solid> after_outside(const std::vector<const Solid*>& solids,
                                 const GeometrySpec& geometry) {
  Shape outside{Shape::Kind::box, geometry.lower, geometry.upper};
  outside.outside = true;
  std::vector<Solid> all{make_solid(outside, geometry.dimension, no_region)};
  for (const Solid* solid : solids) all.push_back(*solid);
  return all;
}

const TriangleWalls* triangles_of(const Solid& solid) {
  return dynamic_cast<const TriangleWalls*>(solid.primitives.front().walls.get());
}

}  // namespace

/// The primitive that is being measured, and where its sums go.
struct SolidSurvey::Sweep {
  const Solid& solid;
  const Primitive& primitive;
  Tally& tally;
  Relations& relations;
};

SolidSurvey::SolidSurvey(const std::vector<const Solid*>& solids, const GeometrySpec& geometry)
    : geometry_(geometry),
      spacing_(times(geometry.spacing, {1, 1, geometry.dimension - 2.0})),
      solids_(after_outside(solids, geometry)),
      tree_(count(solids_), [this](int n) { return bounds(n); }) {
  for (int n = 1; n < count(solids_); ++n) {
    apexes_.try_emplace(solids_[n].region, 0.5 * (bounds(n).lower + bounds(n).upper));
    // The gap to a neighbour is looked at even where their boxes do not meet.
    solids_[n].lower = solids_[n].lower - 0.5 * spacing_;
    solids_[n].upper = solids_[n].upper + 0.5 * spacing_;
  }
}

BoxTree::Bounds SolidSurvey::bounds(int solid) const {
  BoxTree::Bounds box{geometry_.lower - spacing_, geometry_.upper + spacing_};
  for (int axis = 0; axis < geometry_.dimension && !solids_[solid].outside; ++axis) {
    const double lower = box.lower[axis], upper = box.upper[axis];
    box.lower[axis] = std::clamp(solids_[solid].lower[axis], lower, upper);
    box.upper[axis] = std::clamp(solids_[solid].upper[axis], lower, upper);
  }
  return box;
}

Quadrature::Near SolidSurvey::near(const Vec3& lower, const Vec3& upper) const {
  Quadrature::Near found;
  tree_.any_in_box(lower, upper, [&](int n) {
    found.push_back(&solids_[n]);
    return false;
  });
  std::sort(found.begin(), found.end());
  return found;
}

int SolidSurvey::region_beyond_box(const Vec3& point, const Quadrature::Near& near) const {
  for (int side = 0; side < 2 * geometry_.dimension; ++side) {
    const double plane = (side % 2 == 0 ? geometry_.lower : geometry_.upper)[side / 2];
    if (outward(side) * (point[side / 2] - plane) > 0 && geometry_.far_on(side) == 0)
      return no_region;
  }
  for (const Solid* solid : near)
    if (solid->region < no_region && solid->contains(point)) return solid->region;
  return 0;
}

// A part counts if its own solid is the first to hold the points behind it, and no earlier one
// holds those ahead. Of surfaces that coincide, only one then counts.
void SolidSurvey::add_part(const ChartPart& part, const Quadrature::Near& near,
                           const Sweep& sweep) const {
  const Solid& own = sweep.solid;
  const double sign = own.outside ? -1 : 1, thickness = coincidence(geometry_);
  const Vec3 behind = part.at - (sign * thickness) * part.normal,
             ahead = part.at + (sign * thickness) * part.normal;
  double weight = 1;
  for (const Primitive& other : own.primitives) {
    if (other.walls && &other == &sweep.primitive) {
      // Where shells of one surface coincide, each has its share.
      const int inner = other.walls->label_at(own.outside ? ahead : behind);
      if (inner <= 0 || other.walls->label_at(own.outside ? behind : ahead) > 0) return;
      weight = 1.0 / inner;
    } else if (&other != &sweep.primitive) {
      if (other.value(own.outside ? ahead : behind) > 0) return;
      if (&other < &sweep.primitive && other.value(own.outside ? behind : ahead) > 0) return;
    }
  }
  bool is_hidden = false;
  const Solid* next = nullptr;
  for (const Solid* other : near) {
    if (other == &own) continue;
    const double at_behind = other->value(behind), at_ahead = other->value(ahead);
    if (std::min(at_behind, at_ahead) > 0) continue;
    // A cell that only lies against the box's side is whole.
    if (&own != solids_.data() && (other != solids_.data() || at_behind <= 0)) {
      double& depth = sweep.relations.depths[std::minmax({number_of(&own), number_of(other)})];
      depth = std::max(depth, -at_behind);
    }
    is_hidden = is_hidden || other < &own;
    if (next == nullptr && at_ahead <= 0) next = other;
  }
  const int inner = &own == solids_.data() ? region_beyond_box(behind, near) : own.region,
            outer = next != nullptr ? next->region : 0;
  if (is_hidden || inner == outer) return;
  sweep.tally.add_area(inner, outer, weight * part.area, part.at, sign * part.normal);
  for (const auto& [region, side] : {std::pair{inner, sign}, {outer, -sign}})
    if (region > 0)
      sweep.tally.add_volume(
          region, side * weight * part.cone_volume(apexes_.at(region), geometry_.dimension));
}

void SolidSurvey::note_gap(const Vec3& point, const Solid& other, const Sweep& sweep) const {
  if (&other == solids_.data()) return;
  const double gap = other.value(point);
  double bias = sweep.primitive.most_bias(spacing_);
  for (const Primitive& primitive : other.primitives) bias += primitive.most_bias(spacing_);
  if (gap >= bias || std::abs(sweep.solid.value(point)) > coincidence(geometry_)) return;
  bias = sweep.primitive.bias(point, spacing_);
  for (const Primitive& primitive : other.primitives) bias += primitive.bias(point, spacing_);
  if (gap < 1.5 * bias)
    sweep.relations.close.insert(std::minmax({number_of(&sweep.solid), number_of(&other)}));
}

int SolidSurvey::batches(int solid) const {
  const TriangleWalls* triangles = triangles_of(solids_[solid]);
  return 1 + (triangles != nullptr ? (triangles->size() - 1) / triangles_in_batch : 0);
}

void SolidSurvey::measure(int solid, int batch, Tally& tally, Relations& relations) const {
  const Solid& own = solids_[solid];
  const auto [lower, upper] = bounds(solid);
  const Quadrature::Near around = near(lower, upper);
  for (const Primitive& primitive : own.primitives) {
    const Sweep sweep{own, primitive, tally, relations};
    Quadrature quadrature(geometry_.dimension, coincidence(geometry_));
    quadrature.on_part = [&](const ChartPart& part, const auto& near) {
      add_part(part, near, sweep);
    };
    // A distance to walls is not known, so the gap to them is seen from their side.
    if (solid > 0)
      quadrature.on_sample = [&](const Vec3& point, const Solid& other) {
        if (triangles_of(other) != nullptr) return;
        const auto is_round = [](const Primitive& p) { return p.is_round(); };
        if (primitive.is_round() ||
            std::any_of(other.primitives.begin(), other.primitives.end(), is_round))
          note_gap(point, other, sweep);
      };
    if (!primitive.walls && batch == 0)
      for (const Chart& chart : charts_of(primitive, lower, upper, geometry_.dimension))
        quadrature.integrate(chart, around, &primitive);
    const TriangleWalls* triangles = primitive.walls ? triangles_of(own) : nullptr;
    for (int n = batch * triangles_in_batch;
         triangles != nullptr && n < std::min(triangles->size(), (batch + 1) * triangles_in_batch);
         ++n)
      if (const Wall wall = triangles->wall(n); norm(area_vector(wall.corners())) > 0)
        quadrature.integrate(chart_of(wall.corners()), around, &primitive, wall.shell);
  }
}

}  // namespace voxemi
