#include "geometry/clefts/cleft_links.hpp"

#include <algorithm>

#include "geometry/clefts/film_metric.hpp"
#include "geometry/electrodes.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/halo_plan.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// The least length of a path from a cleft's unknown, in voxels. A shorter one would tie two clefts
/// so tightly that it slows the solver.
constexpr double shortest_path = 0.05;

/// One edge of an element of cleft, or of a membrane that faces the open bath.
struct Border {
  /// `bucket` is the number of the grid's node below the border's middle, so borders that overlap
  /// share it. `key` is the element's.
  std::int64_t bucket, key;
  /// The element's voxel: see Mesh::home.
  Index3 voxel;
  /// Of a membrane, the voxel that has its bath, and the place of that among the voxel's unknowns.
  Index3 bath_voxel;
  int bath_ordinal;
  bool is_membrane;
  /// The ends, in voxels from the grid's origin.
  Vec3 from, to;
  /// The resistance from the cleft's unknown to a unit length of the edge, which may be negative,
  /// and that of `shortest_path`.
  double resistance, least_resistance;

  Vec3 at(double share) const { return from + share * (to - from); }
};

std::vector<Edge> edges_of(const Element& element, const EdgesByKey& cut_edges, const Mesh& mesh) {
  if (const auto cut = cut_edges.find(element.key); cut != cut_edges.end()) return cut->second;
  if (element.axis < 0) return {};
  const Vec3 corner = to_vec(mesh.home(element)) + along(element.axis),
             s = along((element.axis + 1) % 3), t = along((element.axis + 2) % 3);
  return {{corner, corner + s},
          {corner + s, corner + s + t},
          {corner + s + t, corner + t},
          {corner + t, corner}};
}

Border border_of(const Element& element, const Edge& edge, const Mesh& mesh) {
  Border border{0, element.key, mesh.home(element), {}, 0, false, edge.first, edge.second, 0, 0};
  for (int axis = 3; axis-- > 0;)
    border.bucket = border.bucket * (mesh.grid.size[axis] + 1) +
                    static_cast<std::int64_t>(border.at(0.5)[axis] + point_tolerance);
  return border;
}

/// The side of the box that an edge lies on, or -1. A 2D grid has none along z.
int side_holding(const Edge& edge, const Grid& grid) {
  const int axis = plane_holding(edge, [&](int across, int plane) {
    return across < grid.dimension && (plane == 0 || plane == grid.size[across]);
  });
  return axis < 0 ? -1 : 2 * axis + (edge.first[axis] > 0.5 ? 1 : 0);
}

/// Returns the clefts' borders. Those on a side of the box or on an electrode are left out, and
/// become side faces or electrode links.
std::vector<Border> cleft_borders(const std::vector<Film>& films, const EdgesByKey& cut_edges,
                                  const Conductivity& conductivity, const HeldElectrodes& held,
                                  Mesh& mesh) {
  const Grid& grid = mesh.grid;
  std::vector<Border> borders;
  borders.reserve(4 * mesh.clefts.size());
  for (int n = 0; n < count(mesh.clefts); ++n) {
    const auto& [contact, unknown, width] = mesh.clefts[n];
    const std::vector<Edge> edges = edges_of(contact, cut_edges, mesh);
    if (edges.empty()) continue;
    const bool meets_bath = mesh.unknown_in(mesh.unknowns.voxel_of(contact.a), 0) >= 0 ||
                            mesh.unknown_in(mesh.unknowns.voxel_of(contact.b), 0) >= 0;
    const FilmMetric film(contact, edges, meets_bath, grid);
    for (const Edge& edge : edges) {
      const Vec3 span = edge.second - edge.first;
      if (norm(span) < 10 * point_tolerance ||
          (grid.dimension == 2 && std::abs(span[2]) < 0.5 * norm(span)))
        continue;
      const FilmMetric::Path metric = film.path_to(edge);
      const double sheet = films[n].conductivity * width * metric.shrinkage;
      Border border = border_of(contact, edge, mesh);
      border.resistance = metric.distance / sheet;
      border.least_resistance = shortest_path * grid.finest_spacing() / sheet;
      const double conductance =
          metric.length / std::max(border.resistance, border.least_resistance);
      const Vec3 middle = grid.point(border.at(0.5));
      if (const int side = side_holding(edge, grid); side >= 0) {
        const double slant = std::max(norm(cross(contact.direction(), along(side / 2))), 0.2);
        mesh.cut_side_faces[side].push_back(
            {unknown, width * metric.length * metric.shrinkage / slant, middle, conductance});
      } else if (const int electrode = held.holding(middle, 0.1 * grid.finest_spacing());
                 electrode >= 0) {
        mesh.electrode_links.push_back(
            {unknown, electrode,
             conductance / conductivity_across(conductivity, mesh, unknown, along(0)), middle, 0});
      } else {
        borders.push_back(border);
      }
    }
  }
  return borders;
}

/// The borders of the open bath's membranes for which `wanted(Border)` holds.
template <class Wanted>
std::vector<Border> membrane_borders(const EdgesByKey& cut_edges, const Mesh& mesh,
                                     const Wanted& wanted) {
  return collect_on_host<Border>(mesh.membranes, [&](int n, std::vector<Border>& borders) {
    const Element& membrane = mesh.elements[n];
    if (!membrane.owned) return;
    for (const Edge& edge : edges_of(membrane, cut_edges, mesh)) {
      Border border = border_of(membrane, edge, mesh);
      border.is_membrane = true;
      if (norm(edge.second - edge.first) < 10 * point_tolerance || !wanted(border)) continue;
      border.bath_voxel = mesh.voxel(membrane.b);
      border.bath_ordinal = mesh.ordinal_of(membrane.b);
      borders.push_back(border);
    }
  });
}

/// The part of a border that another runs along, as shares of its length.
struct Overlap {
  const Border* other;
  double begin, end;
};

std::optional<Overlap> overlap_of(const Border& own, const Border& other) {
  const Vec3 span = own.to - own.from;
  const auto share = [&](const Vec3& point) {
    return std::clamp(dot(point - own.from, span) / dot(span, span), 0.0, 1.0);
  };
  const auto [begin, end] = std::minmax({share(other.from), share(other.to)});
  if ((end - begin) * norm(span) < 5 * point_tolerance) return std::nullopt;
  const Vec3 direction = unit(other.to - other.from);
  for (const double place : {begin, end})
    if (norm(cross(own.at(place) - other.from, direction)) > point_tolerance) return std::nullopt;
  return Overlap{&other, begin, end};
}

/// Calls link(other, conductance) for a stretch of edge where a cleft meets `others`. The open bath
/// conducts so much better than a film that it sets the edge's potential. Among films alone, the
/// edge is a node that the star–mesh transform eliminates, and the film with the lower key makes
/// each link.
template <class MakeLink>
void link_across_edge(const Border& own, const std::vector<const Border*>& others, double length,
                      const MakeLink& link) {
  const auto conductance = [](const Border& b) {
    return 1 / std::max(b.resistance, b.least_resistance);
  };
  const auto membranes = static_cast<double>(
      std::count_if(others.begin(), others.end(), [](const Border* b) { return b->is_membrane; }));
  double total = conductance(own);
  for (const Border* other : others) total += other->is_membrane ? 0 : conductance(*other);
  for (const Border* other : others) {
    if (other->is_membrane) {
      link(*other, length / std::max(own.resistance, 0.1 * own.least_resistance) / membranes);
    } else if (membranes == 0 && own.key < other->key) {
      link(*other, others.size() > 1
                       ? length * conductance(own) * conductance(*other) / total
                       : length / std::max(own.resistance + other->resistance,
                                           own.least_resistance + other->least_resistance));
    }
  }
}

/// Calls link(other, conductance) for each stretch of a border that others run along. They are
/// among the borders [first, last) of its bucket.
template <class MakeLink>
void link_border(const Border& own, const Border* first, const Border* last, const Grid& grid,
                 const MakeLink& link) {
  std::vector<Overlap> overlaps;
  std::vector<double> cuts;
  for (const Border* other = first; other != last; ++other)
    if (const auto overlap = other->key == own.key ? std::nullopt : overlap_of(own, *other)) {
      overlaps.push_back(*overlap);
      cuts.insert(cuts.end(), {overlap->begin, overlap->end});
    }
  std::sort(cuts.begin(), cuts.end());
  std::vector<const Border*> others;
  for (int n = 1; n < count(cuts); ++n) {
    if ((cuts[n] - cuts[n - 1]) * norm(own.to - own.from) < point_tolerance) continue;
    const double middle = (cuts[n - 1] + cuts[n]) / 2;
    others.clear();
    for (const Overlap& overlap : overlaps)
      if (overlap.begin < middle && middle < overlap.end) others.push_back(overlap.other);
    link_across_edge(own, others,
                     (cuts[n] - cuts[n - 1]) * norm(times(own.to - own.from, grid.spacing)), link);
  }
}

/// For multigrid: the axis along which two voxels are farthest apart, or else the finest.
int axis_between(const Index3& a, const Index3& b, const Grid& grid) {
  int best = -1;
  for (int axis = 0; axis < grid.dimension; ++axis)
    if (a[axis] != b[axis] && (best < 0 || grid.spacing[axis] > grid.spacing[best])) best = axis;
  return best >= 0 ? best
                   : static_cast<int>(std::min_element(grid.spacing.begin(),
                                                       grid.spacing.begin() + grid.dimension) -
                                      grid.spacing.begin());
}

std::vector<LumpedLink> merge_parallel(std::vector<LumpedLink> links) {
  std::stable_sort(links.begin(), links.end(), [](const LumpedLink& p, const LumpedLink& q) {
    return std::tie(p.a, p.b) < std::tie(q.a, q.b);
  });
  std::vector<LumpedLink> merged;
  for (const LumpedLink& link : links) {
    if (!merged.empty() && merged.back().a == link.a && merged.back().b == link.b) {
      merged.back().conductance += link.conductance;
    } else {
      merged.push_back(link);
    }
  }
  return merged;
}

}  // namespace

void link_clefts(const std::vector<Film>& films, const EdgesByKey& cut_edges,
                 const std::function<int(std::int64_t key)>& cleft_unknown,
                 const Conductivity& conductivity, const HeldElectrodes& held, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  std::vector<Border> borders = cleft_borders(films, cut_edges, conductivity, held, mesh);
  const auto append = [&](const std::vector<Border>& more) {
    borders.insert(borders.end(), more.begin(), more.end());
  };
  append(from_neighbours(borders, unknowns));
  std::vector<std::int64_t> buckets(borders.size());
  for (int n = 0; n < count(borders); ++n) buckets[n] = borders[n].bucket;
  std::sort(buckets.begin(), buckets.end());
  append(membrane_borders(cut_edges, mesh, [&](const Border& border) {
    return std::binary_search(buckets.begin(), buckets.end(), border.bucket);
  }));
  if (mesh.comm().size() > 1) {
    const Index3 size = unknowns.box_size(), inner{size[0] - 1, size[1] - 1, size[2] - 1};
    const auto is_outermost = [&](const Border& border) {
      return !is_within(unknowns.local(border.voxel), {1, 1, 1}, inner);
    };
    append(from_neighbours(membrane_borders(cut_edges, mesh, is_outermost), unknowns));
  }
  // Two processes that share a link must add up its parts in the same order.
  std::stable_sort(borders.begin(), borders.end(), [](const Border& p, const Border& q) {
    return std::tie(p.bucket, p.key) < std::tie(q.bucket, q.key);
  });

  mesh.lumped_links = merge_parallel(
      collect_on_host<LumpedLink>(count(borders), [&](int n, std::vector<LumpedLink>& links) {
        const Border& own = borders[n];
        if (own.is_membrane) return;
        const Border *first = &own, *last = &own;
        while (first != borders.data() && first[-1].bucket == own.bucket) --first;
        while (last != borders.data() + borders.size() && last->bucket == own.bucket) ++last;
        link_border(own, first, last, mesh.grid, [&](const Border& other, double conductance) {
          const Index3& far = other.is_membrane ? other.bath_voxel : other.voxel;
          if (!unknowns.owns(unknowns.local(own.voxel)) && !unknowns.owns(unknowns.local(far)))
            return;
          const int b = other.is_membrane ? mesh.unknown_numbered(unknowns.index_of_global(far),
                                                                  other.bath_ordinal)
                                          : cleft_unknown(other.key);
          links.push_back({cleft_unknown(own.key), b, axis_between(own.voxel, far, mesh.grid),
                           static_cast<float>(conductance)});
        });
      }));
}

}  // namespace voxemi
