// The faces of cut voxels: see CutVoxels::connect.

#include "geometry/cut_cells.hpp"
#include "geometry/cutting/face_overlay.hpp"
#include "geometry/face_elements.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

/// Links the pieces on the two sides of one face after another, on one thread.
class CutVoxels::FaceLinker {
 public:
  FaceLinker(const CutVoxels& cuts, const Conductivity& conductivity, const Mesh& mesh,
             Additions& added)
      : cuts_(cuts),
        conductivity_(conductivity),
        mesh_(mesh),
        added_(added),
        cutters_{VoxelCutter(mesh.grid), VoxelCutter(mesh.grid)} {}

  /// The face above the box's voxel `at`.
  void link(const Index3& at, int voxel, int axis) {
    at_ = at, axis_ = axis;
    face_area_ = mesh_.grid.face_area(axis, mesh_.unknowns.global(at));
    for (const int n : {0, 1}) look_at(voxel + n * mesh_.unknowns.box.stride(axis), sides_[n]);
    const auto& [below, above] = sides_;
    if (below.first->region == no_region || above.first->region == no_region)
      return add_side_faces();
    if (link_by_region()) return;
    std::array<const Dissection*, 2> views{};
    for (const int n : {0, 1}) {
      const Surroundings* near =
          sides_[n].entry != nullptr ? cuts_.map_.at(sides_[n].voxel) : nullptr;
      views[n] =
          &cutters_[n].cut({mesh_.grid, mesh_.voxel(sides_[n].voxel)},
                           near != nullptr ? *near : Surroundings{{}, sides_[n].whole.region});
    }
    int ordinal = 0;
    for (const FacePart& part : overlay_face(*views[0], *views[1], axis))
      if (below.first[part.below].region == above.first[part.above].region) {
        add_aperture(below.first[part.below], above.first[part.above], part.share);
      } else {
        add_surface(part, ordinal++);
      }
  }

 private:
  /// One of the two voxels.
  struct Side {
    int voxel = 0;
    const Entry* entry = nullptr;
    const KeptPiece *first = nullptr, *last = nullptr;
    KeptPiece whole;

    int unknown_of(const KeptPiece& piece) const {
      return piece.ordinal < 0    ? -1
             : piece.ordinal == 0 ? voxel
                                  : entry->first_extra + piece.ordinal - 1;
    }
  };

  void look_at(int voxel, Side& side) const {
    const int entry = cuts_.entry_of_voxel_[voxel], region = mesh_.region[voxel];
    side.voxel = voxel;
    side.entry = entry >= 0 ? &cuts_.entries_[entry] : nullptr;
    if (entry < 0) side.whole = {region, region >= 0 ? 0 : -1, -1, 1, {1, 1, 1, 1, 1, 1}};
    side.first = entry >= 0 ? &cuts_.pieces_[side.entry->first_piece] : &side.whole;
    side.last = side.first + (entry >= 0 ? side.entry->pieces : 1);
  }

  /// The side of voxel n that is the face.
  int facing(int n) const { return 2 * axis_ + 1 - n; }

  void add_side_faces() {
    const int n = sides_[0].first->region == no_region ? 1 : 0, side = facing(n);
    const Vec3 center = mesh_.center(sides_[n].voxel) +
                        along(axis_, outward(side) * distance_to_side(mesh_.grid, side));
    for (const KeptPiece* piece = sides_[n].first; piece != sides_[n].last; ++piece)
      if (piece->ordinal >= 0 && piece->open[side] > negligible_share)
        added_.side_faces[side].push_back(
            {sides_[n].unknown_of(*piece), piece->open[side] * face_area_, center});
  }

  /// Where no surface lies in the face, and each region has one piece there on at least one side,
  /// the pieces' open areas say all. Returns false otherwise.
  bool link_by_region() {
    const auto signature = [&](int n) {
      return sides_[n].entry != nullptr ? sides_[n].entry->signatures[facing(n)] : 0;
    };
    if (std::abs(signature(0) - signature(1)) > negligible_share) return false;
    for (const int n : {0, 1}) {
      open_[n].clear();
      for (const KeptPiece* piece = sides_[n].first; piece != sides_[n].last; ++piece)
        if (piece->open[facing(n)] > negligible_share / 10) open_[n].push_back(piece);
    }
    for (const KeptPiece* piece : open_[0]) {
      std::array<int, 2> pieces{};
      double excess = 0;
      for (const int n : {0, 1})
        for (const KeptPiece* other : open_[n])
          if (other->region == piece->region)
            ++pieces[n], excess += (1 - 2 * n) * other->open[facing(n)];
      if (std::abs(excess) > negligible_share || std::min(pieces[0], pieces[1]) > 1) return false;
    }
    for (const KeptPiece* below : open_[0])
      for (const KeptPiece* above : open_[1])
        if (below->region == above->region)
          add_aperture(*below, *above, std::min(below->open[facing(0)], above->open[facing(1)]));
    return true;
  }

  void add_aperture(const KeptPiece& below, const KeptPiece& above, double share) {
    const int a = sides_[0].unknown_of(below), b = sides_[1].unknown_of(above);
    if (a >= 0 && b >= 0) return added_.apertures.push_back({a, b, axis_, share * face_area_});
    if (a >= 0 && above.electrode >= 0)
      add_electrode_link(0, a, above.electrode, share, way_to_electrode(0, above));
    if (b >= 0 && below.electrode >= 0)
      add_electrode_link(1, b, below.electrode, share, way_to_electrode(1, below));
  }

  /// The share of the way from voxel n to the other at which the plane of the electrode's surface
  /// in a piece of the other lies.
  double way_to_electrode(int n, const KeptPiece& piece) const {
    const Side& other = sides_[1 - n];
    const VoxelFrame frame(mesh_.grid, mesh_.voxel(other.voxel));
    VoxelCutter cutter(mesh_.grid);
    const Dissection& cut = cutter.cut(frame, *cuts_.map_.at(other.voxel));
    const Vec3 start = frame.inner(mesh_.center(sides_[n].voxel)),
               step = frame.inner(mesh_.center(other.voxel)) - start;
    double height = 0, rate = 0;
    for (const Fragment& fragment : cut.fragments)
      for (const auto& [own, beyond, sign] : {std::tuple{fragment.behind, fragment.ahead, 1.0},
                                              {fragment.ahead, fragment.behind, -1.0}})
        if (other.first + own == &piece && other.first[beyond].region < insulated) {
          height += sign * dot(fragment.middle - start, fragment.area);
          rate += sign * dot(step, fragment.area);
        }
    return rate > 0 ? height / rate : 1;
  }

  void add_electrode_link(int n, int unknown, int electrode, double share, double length) {
    if (mesh_.unknowns.owns(unknown))
      added_.electrode_links.push_back(cuts_.held_.link_across(unknown, electrode, facing(n),
                                                               share * face_area_, length, mesh_));
  }

  /// A surface that lies in the face.
  void add_surface(const FacePart& part, int ordinal) {
    const std::array pieces{sides_[0].first + part.below, sides_[1].first + part.above};
    const std::array unknowns{sides_[0].unknown_of(*pieces[0]), sides_[1].unknown_of(*pieces[1])};
    const VoxelFrame frame(mesh_.grid, mesh_.unknowns.global(at_));
    for (const int n : {0, 1})
      if (const int beyond = pieces[1 - n]->region;
          unknowns[n] >= 0 && beyond < insulated &&
          cuts_.held_.is_in_contact(pieces[n]->region, sides_[1 - n].voxel,
                                    frame.point(mean_point(part.polygons.front())),
                                    along(axis_, 1 - 2 * n)))
        add_electrode_link(n, unknowns[n], electrode_region(beyond), part.share, 0.5);
    if (unknowns[0] < 0 || unknowns[1] < 0) return;
    Element element = face_element(mesh_, conductivity_, at_, axis_, unknowns[0], unknowns[1]);
    element.key = ElementKey::after(element.key, ordinal);
    if (part.share > 1 - negligible_share) return added_.elements.push_back(element);
    element.area = part.share * face_area_;
    std::vector<Polygon> polygons = part.polygons;
    for (Polygon& polygon : polygons)
      if (element.a != unknowns[0]) std::reverse(polygon.begin(), polygon.end());
    added_.add(element, {polygons.begin(), polygons.end()}, frame, true, mesh_.has_clefts);
  }

  const CutVoxels& cuts_;
  const Conductivity& conductivity_;
  const Mesh& mesh_;
  Additions& added_;
  std::array<VoxelCutter, 2> cutters_;
  Index3 at_{};
  int axis_ = 0;
  double face_area_ = 0;
  std::array<Side, 2> sides_;
  std::array<std::vector<const KeptPiece*>, 2> open_;
};

void CutVoxels::connect(const Conductivity& conductivity, Mesh& mesh) {
  if (entries_.empty()) return;
  const Unknowns& unknowns = mesh.unknowns;
  const Box& box = unknowns.box;
  // A face belongs to the voxel below it, so the rows start in the lower ghost layer.
  const int ghost_z = box.dimension == 3 ? 1 : 0, rows = (box.ny + 1) * (box.nz + ghost_z);
  std::vector<Additions> added(host_chunks(rows));
  for_chunks_on_host(rows, [&](int begin, int end, int chunk) {
    FaceLinker linker(*this, conductivity, mesh, added[chunk]);
    for (int row = begin; row < end; ++row)
      for (Index3 at{-1, row % (box.ny + 1) - 1, row / (box.ny + 1) - ghost_z}; at[0] < box.nx;
           ++at[0])
        for (int axis = 0, voxel = unknowns.index(at); axis < box.dimension; ++axis)
          if ((entry_of_voxel_[voxel] >= 0 || entry_of_voxel_[voxel + box.stride(axis)] >= 0) &&
              (unknowns.owns(at) || unknowns.owns(shifted(at, axis, 1))))
            linker.link(at, voxel, axis);
  });
  const int inner = count(mesh.elements);
  append(added, mesh, edges);
  std::inplace_merge(mesh.elements.begin(), mesh.elements.begin() + inner, mesh.elements.end(),
                     by_key);
}

}  // namespace voxemi
