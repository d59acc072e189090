#include "geometry/cutting/voxel_cutter.hpp"

#include "geometry/cutting/space_partition.hpp"

namespace voxemi {

int Surroundings::region_at(const Vec3& point) const {
  for (const Solid* solid : near) {
    if (!solid->contains(point)) continue;
    const Walls* walls = solid->primitives.front().walls.get();
    return solid->region_for(walls != nullptr ? walls->region_of(walls->label_at(point)) : 0);
  }
  return background;
}

int VoxelCutter::add_layer(const Primitive& primitive, VoxelScene::Mask bit,
                           const VoxelFrame& frame) {
  if (layers_in_use_ == count(layers_)) layers_.emplace_back();
  Layer& layer = layers_[layers_in_use_];
  const Walls& walls = *(layer.walls = primitive.walls.get());
  const Vec3 inset = (wall_rounding / 2) * Vec3{1, 1, 1},
             scale{1 / frame.size[0], 1 / frame.size[1], 1 / frame.size[2]};
  walls_.clear();
  walls.collect(frame.point(inset), frame.point(Vec3{1, 1, 1} - inset), walls_);
  layer.fragments.clear();
  layer.is_one_shell = true;
  for (Wall& wall : walls_) {
    for (int n = 0; n < wall.size; ++n) {
      wall.points[n] = times(wall.points[n] - frame.lower, scale);
      for (double& x : wall.points[n])
        x = std::abs(x) < wall_rounding ? 0 : std::abs(x - 1) < wall_rounding ? 1 : x;
    }
    layer.fragments.add(wall.corners(), wall.behind, wall.ahead, &primitive);
    layer.is_one_shell = layer.is_one_shell && wall.shell == walls_.front().shell;
  }
  if (!layer.fragments.is_cut()) return walls.region_of(walls.label_at(frame.point(voxel_anchor)));
  // A bit is given again if the solid that had it turned out to miss the voxel.
  for (int n = 0; n < layers_in_use_; ++n)
    if (layers_[n].bit >= bit) layers_[n].bit = 0;
  layer.bit = bit;
  ++layers_in_use_;
  return VoxelScene::crossed;
}

bool VoxelCutter::cut_by_sheets(const Layer& layer, const VoxelFrame& frame) {
  const Walls& walls = *layer.walls;
  const bool is_surface = walls.regions.empty();
  // A surface's sides are inside and outside only where no other part of it overlaps.
  if (is_surface && (!layer.is_one_shell || layer.fragments.piece_at(voxel_anchor) !=
                                                walls.label_at(frame.point(voxel_anchor))))
    return false;
  cut_.clear();
  cut_.points = layer.fragments.points;
  cut_.fragments = layer.fragments.fragments;
  bool agrees = sheets_.connect(cut_);
  regions_.clear();
  for (const int label : sheets_.label_of_node) {
    const int region = walls.region_of(label);
    regions_.push_back(scene_.region_of(region != 0 ? layer.bit : 0, region));
  }
  cut_.finish(regions_, sheets_.nodes, 0);
  for (const Piece& piece : cut_.pieces)
    agrees = agrees && piece.fraction > -1e-6 &&
             *std::min_element(piece.open.begin(), piece.open.end()) > -1e-6;
  return agrees;
}

void VoxelCutter::cut_by_planes(const VoxelFrame& frame, bool is_suspect) {
  Dissection all;
  scene_.add_zero_sets(all);
  std::vector<const Layer*> layers;
  for (int n = 0; n < layers_in_use_; ++n) {
    Layer& layer = layers_[n];
    if ((layer.bit & scene_.surfaces() & ~scene_.smooth_surfaces()) == 0) continue;
    layers.push_back(&layer);
    layer.anchor_label = layer.walls->label_at(frame.point(voxel_anchor));
    for (const Fragment& fragment : layer.fragments.fragments) {
      const Corners corners = layer.fragments.corners(fragment);
      all.fragments.emplace_back(fragment).first = count(all.points);
      all.points.insert(all.points.end(), corners.begin(), corners.end());
    }
  }
  const auto region_at = [&](const Vec3& point) {
    VoxelScene::Mask inside = scene_.mask_at(point);
    int labelled = 0;
    for (const Layer* layer : layers) {
      int label = layer->anchor_label;
      layer->fragments.for_each_crossing(voxel_anchor, point, [&](double, const Fragment& met) {
        label += (dot(point - voxel_anchor, met.area) > 0 ? 1 : -1) * (met.ahead - met.behind);
      });
      // Where labelled walls pass through each other, as an image's may by a hair at a corner, the
      // sum is no label. Bath there makes no false contact.
      const bool is_labelled = !layer->walls->regions.empty();
      if (is_labelled && label != layer->fragments.piece_at(point)) {
        is_tangled_ = is_tangled_ || is_suspect;
        continue;
      }
      const int region = layer->walls->region_of(label);
      if (region != 0) inside |= layer->bit;
      if (is_labelled) labelled = region;
    }
    return scene_.region_of(inside, labelled);
  };
  dissect_by_planes(all, region_at, cut_);
}

const Dissection& VoxelCutter::cut(const VoxelFrame& frame, const Surroundings& surroundings) {
  layers_in_use_ = 0;
  is_tangled_ = false;
  scene_.set(grid_, frame.at, surroundings.near, surroundings.background,
             [this, &frame](const Primitive& primitive, VoxelScene::Mask bit) {
               return add_layer(primitive, bit, frame);
             });
  if (scene_.surfaces() == 0 || is_crowded()) {
    cut_.fill_with(scene_.region_of(0));
  } else if (is_smooth()) {
    scene_.dissect(cut_);
  } else if (const Layer& last = layers_[layers_in_use_ - 1];
             scene_.surfaces() != last.bit || !cut_by_sheets(last, frame)) {
    cut_by_planes(frame, scene_.surfaces() == last.bit);
  }
  return cut_;
}

int VoxelCutter::piece_at(const Vec3& inner) const {
  const Vec3 nudge = 1e-4 * (voxel_anchor - Vec3{0.5, 0.5, 0.5}) + 1e-9 * (voxel_anchor - inner);
  const int piece = cut_.piece_at(inner + nudge);
  if (!is_smooth()) return piece;
  const int region = scene_.region_of(scene_.mask_at(inner)), other = cut_.piece_at(inner - nudge);
  return cut_.pieces[piece].region != region && cut_.pieces[other].region == region ? other : piece;
}

int VoxelCutter::central_piece() const {
  for (int n = 0; n < count(cut_.pieces) && !is_smooth(); ++n)
    if (cut_.pieces[n].fraction > 0.8) return n;
  return piece_at({0.5, 0.5, 0.5});
}

}  // namespace voxemi
