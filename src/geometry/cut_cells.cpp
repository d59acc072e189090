#include "geometry/cut_cells.hpp"

#include "geometry/cutting/facets.hpp"
#include "geometry/surfaces/triangle_walls.hpp"
#include "mesh/conductivity.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

using KeptPiece = CutVoxels::KeptPiece;

/// Cuts a run of voxels on one thread. The owned extra unknowns are numbered as if they were the
/// first.
class RunCutter {
 public:
  RunCutter(const HeldElectrodes& held, const GeometrySpec& geometry, Mesh& mesh, Additions& added)
      : held_(held), geometry_(geometry), mesh_(mesh), added_(added), cutter_(mesh.grid) {}

  void cut(int voxel, const Surroundings& surroundings) {
    const VoxelFrame frame(mesh_.grid, mesh_.voxel(voxel));
    const Dissection& cut = cutter_.cut(frame, surroundings);
    const std::vector<Facet>& facets = facets_.find(cut, frame, cutter_.is_smooth());
    const Vec3 center = mesh_.grid.center(frame.at);
    if (cutter_.is_crowded() || count(facets) > ElementKey::most_facets)
      geometry_.spacing_origin.refuse(
          fmt::format("too many surfaces cross the voxel at ({:g}); use a smaller spacing",
                      fmt::join(center.begin(), center.begin() + frame.dimension, ", ")));
    if (cutter_.is_tangled() && geometry_.mesh) refuse_overlap(*geometry_.mesh, center);
    const int central = cutter_.central_piece();
    mesh_.region[voxel] = cut.pieces[central].region;
    if (!cut.is_cut()) return;

    entries.push_back({voxel, count(pieces), count(cut.pieces), cut.signatures});
    for (const Piece& piece : cut.pieces)
      pieces.push_back({piece.region, -1, -1, static_cast<float>(piece.fraction), piece.open});
    KeptPiece* own = &pieces[entries.back().first_piece];
    find_touches(facets, voxel, center, own);
    const int unknowns = number_pieces(facets, central, own);
    for (const KeptPiece* piece = own; piece < own + count(cut.pieces); ++piece)
      if (piece->ordinal == 0 || (unknowns == 0 && piece->electrode >= 0))
        mesh_.region[voxel] = unknowns > 0 ? piece->region : electrode_region(piece->electrode);
    if (unknowns == 0 && mesh_.region[voxel] >= 0) mesh_.region[voxel] = insulated;
    if (!mesh_.unknowns.owns(mesh_.unknowns.local(frame.at))) return;

    const auto unknown_of = [&](int piece) {
      const int ordinal = own[piece].ordinal;
      return ordinal == 0 ? voxel : mesh_.unknowns.box.voxel_entries + owned_extras + ordinal - 1;
    };
    for (int n = 0; n < count(facets); ++n) {
      const Facet& facet = facets[n];
      if (own[facet.behind].ordinal < 0) continue;
      if (own[facet.ahead].ordinal >= 0) {
        Element element = element_of(facet, center);
        element.a = unknown_of(facet.behind);
        element.b = unknown_of(facet.ahead);
        element.key = ElementKey::after(ElementKey::inside(mesh_.grid.number(frame.at)), n);
        added_.add(element, facets_.polygons(facet, cut), frame, cutter_.is_smooth(),
                   mesh_.has_clefts);
      } else if (touches_[n].electrode >= 0) {
        added_.electrode_links.push_back(
            held_.link_within(unknown_of(facet.behind), touches_[n].electrode, facet,
                              touches_[n].holds_center, center, frame));
      } else if (geometry_.mesh && is_on_mesh(facet) && own[facet.ahead].region == insulated) {
        add_side_faces(unknown_of(facet.behind), facet, frame, center);
      }
    }
    owned_extras += std::max(unknowns - 1, 0);
  }

  std::vector<CutVoxels::Entry> entries;
  std::vector<KeptPiece> pieces;
  int owned_extras = 0;

 private:
  /// The electrode that a facet is in contact with, or −1, and whether the voxel's centre is beyond
  /// its surface as the facet's piece sees it.
  struct Touch {
    int electrode = -1;
    bool holds_center = false;
  };

  void find_touches(const std::vector<Facet>& facets, int voxel, const Vec3& center,
                    const KeptPiece* own) {
    touches_.assign(facets.size(), {});
    for (int n = 0; n < count(facets); ++n)
      if (const int region = own[facets[n].behind].region, beyond = own[facets[n].ahead].region;
          region >= 0 && beyond < insulated &&
          held_.is_in_contact(region, voxel, facets[n].middle, facets[n].normal))
        touches_[n].electrode = electrode_region(beyond);
    for (int n = 0; n < count(facets); ++n) {
      if (touches_[n].electrode < 0) continue;
      // The centre may also lie on the far side of a thin electrode.
      bool is_beyond = true;
      for (int k = 0; k < count(facets); ++k)
        if (touches_[k].electrode >= 0 && facets[k].behind == facets[n].behind)
          is_beyond = is_beyond && dot(facets[k].middle - center, facets[k].normal) <= 0;
      touches_[n].holds_center = is_beyond || held_.holds(touches_[n].electrode, center);
    }
  }

  /// Gives an ordinal to each piece that is an unknown, with 0 for the central one if it is, and
  /// returns their number. A piece whose centre is in its electrode needs none, unless it has
  /// membrane.
  int number_pieces(const std::vector<Facet>& facets, int central, KeptPiece* own) {
    order_.clear();
    for (int n = 0; n < entries.back().pieces; ++n) {
      bool has_facet = false, has_element = false;
      int electrode = -1;
      for (int k = 0; k < count(facets); ++k) {
        if (facets[k].behind != n && facets[k].ahead != n) continue;
        has_facet = true;
        has_element = has_element || own[facets[k].ahead].region >= 0;
        if (touches_[k].holds_center) electrode = touches_[k].electrode;
      }
      if (own[n].region < 0 || (!has_facet && own[n].fraction < 0.5)) continue;
      if (electrode >= 0 && !has_element) {
        own[n].electrode = electrode;
      } else {
        order_.push_back(n);
      }
    }
    if (order_.empty()) return 0;
    if (!cutter_.is_smooth())
      std::sort(order_.begin(), order_.end(), [&](int p, int q) {
        return std::pair{own[p].region, p} < std::pair{own[q].region, q};
      });
    std::iter_swap(order_.begin(),
                   std::max_element(order_.begin(), order_.end(), [&](int p, int q) {
                     return q == central || (p != central && own[p].fraction < own[q].fraction);
                   }));
    for (int n = 0; n < count(order_); ++n) own[order_[n]].ordinal = n;
    return count(order_);
  }

  /// Its `resistance` is, for now, how far the facet lies ahead of the voxel's centre.
  static Element element_of(const Facet& facet, const Vec3& center) {
    Element element;
    element.area = facet.area;
    element.resistance = dot(facet.middle - center, facet.normal);
    // A surface that is not known in closed form has no better point or normal than the facet's.
    const Primitive* surface = facet.primitive;
    const bool is_known = surface != nullptr && (surface->is_flat() || surface->is_round());
    element.center =
        is_known ? surface->project(center) : center + element.resistance * facet.normal;
    element.orient(is_known ? surface->slope(element.center) : facet.normal, facet.normal);
    element.axis = -1;
    return element;
  }

  static bool is_on_mesh(const Facet& facet) {
    return facet.primitive != nullptr && facet.primitive->walls &&
           !facet.primitive->walls->regions.empty();
  }

  /// A tagged mesh's outer boundary is seldom quite flat. Where it lies in the outermost voxels and
  /// faces a side of the box to within 60°, it counts as that side.
  void add_side_faces(int unknown, const Facet& facet, const VoxelFrame& frame,
                      const Vec3& center) {
    for (int side = 0; side < 2 * frame.dimension; ++side) {
      const int axis = side / 2;
      if (const double facing = outward(side) * facet.normal[axis];
          facing >= 0.5 && frame.at[axis] == (side % 2) * (mesh_.grid.size[axis] - 1))
        added_.side_faces[side].push_back(
            {unknown, facing * facet.area,
             center + along(axis, outward(side) * frame.size[axis] / 2)});
    }
  }

  const HeldElectrodes& held_;
  const GeometrySpec& geometry_;
  Mesh& mesh_;
  Additions& added_;
  VoxelCutter cutter_;
  Facets facets_;
  std::vector<Touch> touches_;
  std::vector<int> order_;
};

void shift_extras(Additions& added, int first_extra, int by) {
  const auto shift = [&](int& unknown) { unknown += unknown >= first_extra ? by : 0; };
  for (Element& element : added.elements) shift(element.a), shift(element.b);
  for (ElectrodeLink& link : added.electrode_links) shift(link.unknown);
  for (std::vector<SideFace>& faces : added.side_faces)
    for (SideFace& face : faces) shift(face.unknown);
}

}  // namespace

CutVoxels::CutVoxels(const VoxelMap& map, const HeldElectrodes& held, const GeometrySpec& geometry,
                     const Conductivity& conductivity, Mesh& mesh)
    : map_(map), held_(held) {
  if (!map.has_surfaces()) return;
  const int voxels = mesh.unknowns.box.voxel_entries, chunks = host_chunks(voxels);
  std::vector<Additions> added(chunks);
  std::vector<std::vector<Entry>> entries(chunks);
  std::vector<std::vector<KeptPiece>> pieces(chunks);
  std::vector<int> owned_extras(chunks);
  for_chunks_on_host(voxels, [&](int begin, int end, int chunk) {
    RunCutter cutter(held, geometry, mesh, added[chunk]);
    // Room that is never touched costs nothing, and a vector that grows is copied.
    std::size_t crossed = 0;
    for (int voxel = begin; voxel < end; ++voxel) crossed += map.at(voxel) != nullptr ? 1 : 0;
    cutter.entries.reserve(crossed);
    cutter.pieces.reserve(3 * crossed);
    added[chunk].elements.reserve(2 * crossed);
    added[chunk].outline_points.reserve(10 * crossed);
    for (int voxel = begin; voxel < end; ++voxel)
      if (const Surroundings* surroundings = map.at(voxel)) cutter.cut(voxel, *surroundings);
    entries[chunk] = std::move(cutter.entries);
    pieces[chunk] = std::move(cutter.pieces);
    owned_extras[chunk] = cutter.owned_extras;
  });
  for (int chunk = 0, first_piece = 0, extras = 0; chunk < chunks; ++chunk) {
    for (Entry& entry : entries[chunk]) entry.first_piece += first_piece;
    shift_extras(added[chunk], voxels, extras);
    first_piece += count(pieces[chunk]);
    extras += owned_extras[chunk];
  }
  entries_ = concatenate(entries);
  pieces_ = concatenate(pieces);
  if (entries_.empty()) return;
  add_unknowns(mesh);
  append(added, mesh, edges);

  // Both unknowns are at the voxel's centre, so each side's potential is extrapolated from there.
  for_each_on_host(count(mesh.elements), [&](int n) {
    Element& element = mesh.elements[n];
    element.resistance *=
        1 / conductivity_across(conductivity, mesh, element.a, element.direction()) -
        1 / conductivity_across(conductivity, mesh, element.b, element.direction());
  });
}

void CutVoxels::add_unknowns(Mesh& mesh) {
  Unknowns& unknowns = mesh.unknowns;
  entry_of_voxel_.assign(unknowns.box.voxel_entries, -1);
  mesh.fraction.assign(unknowns.size(), 1);
  for (const bool owned : {true, false}) {
    for (int n = 0; n < count(entries_); ++n) {
      Entry& entry = entries_[n];
      if (unknowns.owns(entry.voxel) != owned) continue;
      entry_of_voxel_[entry.voxel] = n;
      entry.first_extra = unknowns.size();
      const KeptPiece *first = &pieces_[entry.first_piece], *last = first + entry.pieces;
      for (const KeptPiece* piece = first; piece != last; ++piece)
        if (piece->ordinal > 0) unknowns.extra_voxel.push_back(entry.voxel);
      mesh.region.resize(unknowns.size());
      mesh.fraction.resize(unknowns.size());
      mesh.fraction[entry.voxel] = 0;
      for (const KeptPiece* piece = first; piece != last; ++piece) {
        if (piece->ordinal < 0) continue;
        const int unknown =
            piece->ordinal == 0 ? entry.voxel : entry.first_extra + piece->ordinal - 1;
        mesh.region[unknown] = piece->region;
        // A fraction below 1 is what marks a voxel as cut.
        mesh.fraction[unknown] = std::clamp(piece->fraction, 0.0F, 1 - 1e-7F);
      }
    }
    if (owned) unknowns.box.owned_extras = count(unknowns.extra_voxel);
  }
}

Location CutVoxels::locate(const Mesh& mesh, int voxel, const Vec3& point) const {
  if (entry_of_voxel_.empty() || entry_of_voxel_[voxel] < 0)
    return {mesh.region[voxel], mesh.region[voxel] >= 0 ? voxel : -1};
  // Points come in runs from one voxel, so each thread keeps the last one that it cut.
  struct Last {
    std::uint64_t owner = 0;
    int voxel = -1;
    std::optional<VoxelCutter> cutter;
  };
  thread_local Last last;
  const VoxelFrame frame(mesh.grid, mesh.voxel(voxel));
  if (last.owner != serial_ || last.voxel != voxel) {
    last.cutter.emplace(mesh.grid).cut(frame, *map_.at(voxel));
    last.owner = serial_, last.voxel = voxel;
  }
  const KeptPiece& piece = pieces_[entries_[entry_of_voxel_[voxel]].first_piece +
                                   last.cutter->piece_at(frame.inner(point))];
  return {piece.region, piece.ordinal < 0 ? -1 : mesh.unknown_numbered(voxel, piece.ordinal)};
}

}  // namespace voxemi
