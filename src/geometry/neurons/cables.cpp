#include "geometry/neurons/cables.hpp"

#include <unordered_map>

#include "mesh/conductivity.hpp"
#include "mesh/halo_plan.hpp"
#include "mesh/lumped.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// The share of a segment's membrane that faces the bath of one voxel.
struct Sector {
  /// `voxel` holds the segment's node.
  Index3 voxel, bath_voxel;
  int node;
  Element element;
  std::array<Vec3, 4> corners;
};

int longest_axis(const Vec3& span, const Vec3& spacing) {
  const Vec3 steps = voxels_crossed(span, spacing);
  return static_cast<int>(std::max_element(steps.begin(), steps.end()) - steps.begin());
}

/// The distance from a line source at which the bath has the potential that the grid gives it, if
/// the source lies `shares` of the way between voxel centres. At a centre that is Peaceman's (1978)
/// 0.2 voxels, or 0.14 of the diagonal across the line. The voxel beside it then has the potential
/// at e^(π/2) times that distance, and the one across the corner at e² times.
double equivalent_radius(const Vec3& shares, int axis, const Vec3& spacing) {
  const int i = (axis + 1) % 3, j = (axis + 2) % 3;
  const double a = 2 * shares[i] * (1 - shares[i]), b = 2 * shares[j] * (1 - shares[j]);
  return 0.14 * std::hypot(spacing[i], spacing[j]) *
         std::exp((a + b - 2 * a * b) * pi / 2 + 2 * a * b);
}

/// Shares a segment among the eight voxels around its node as interpolation would, so that the bath
/// sees its current at the right place. Voxels with no bath are left out.
void add_sectors(const Cables::Segment& segment, const Vec3& at, const Conductivity& conductivity,
                 const Mesh& mesh, int& ordinal, std::vector<Sector>& sectors) {
  const Grid& grid = mesh.grid;
  const Index3 home = grid.voxel_at(at);
  Index3 lower{};
  Vec3 shares;
  for (int axis = 0; axis < 3; ++axis) {
    const double steps =
        std::clamp(grid.steps_from_center(axis, at[axis]), 0.0, grid.size[axis] - 1.0);
    lower[axis] = static_cast<int>(steps);
    shares[axis] = steps - lower[axis];
  }
  std::vector<std::pair<Index3, double>> baths;
  double total = 0;
  for_each_index({}, {2, 2, 2}, [&](const Index3& corner) {
    double weight = 1;
    Index3 voxel = lower;
    for (int axis = 0; axis < 3; ++axis) {
      weight *= corner[axis] == 1 ? shares[axis] : 1 - shares[axis];
      voxel[axis] += corner[axis];
    }
    if (weight < 0.005 || mesh.bath_at(voxel) < 0) return;
    baths.emplace_back(voxel, weight);
    total += weight;
  });

  const Vec3 span = norm(segment.to - segment.from) > 0 ? segment.to - segment.from : along(0);
  const int axis = longest_axis(span, grid.spacing);
  const Vec3 s = unit(cross(span, along((axis + 1) % 3))), t = cross(unit(span), s);
  const double path =
      segment.radius *
      std::log(std::max(equivalent_radius(shares, axis, grid.spacing) / segment.radius, 1.0));
  // The sectors are drawn side by side around the cable.
  double angle = 0;
  for (const auto& [voxel, weight] : baths) {
    const double width = 2 * pi * weight / total;
    const auto outward = [&](double turn) { return std::cos(turn) * s + std::sin(turn) * t; };
    const Vec3 normal = outward(angle + width / 2),
               sigma = conductivity_in(conductivity, mesh, 0, voxel);
    Element element;
    element.area = segment.area * weight / total;
    element.resistance = path / std::sqrt(sigma[(axis + 1) % 3] * sigma[(axis + 2) % 3]);
    element.center = at + segment.radius * normal;
    element.orient(normal, normal);
    element.key = ElementKey::on_cable(grid.number(home), ordinal++);
    element.axis = -1;
    element.corners = 4;
    element.part = static_cast<std::int16_t>(segment.part);
    const Vec3 left = segment.radius * outward(angle),
               right = segment.radius * outward(angle + std::min(width, pi));
    const std::array corners{segment.from + left, segment.from + right, segment.to + right,
                             segment.to + left};
    sectors.push_back({home, voxel, segment.node, element, corners});
    angle += width;
  }
}

void name_parts_of_body(const Morphology& neuron, int region, Mesh& mesh) {
  const ConeDistance body(body_cones(neuron, mesh.grid.spacing));
  for (int n = 0; n < mesh.membranes; ++n) {
    Element& element = mesh.elements[n];
    if (mesh.region[element.a] != region) continue;
    if (const auto [distance, part] = body.nearest(element.center);
        distance < norm(mesh.grid.spacing))
      element.part = static_cast<std::int16_t>(part);
  }
}

}  // namespace

EmbeddedCables::EmbeddedCables(const GeometrySpec& geometry, const Conductivity& conductivity,
                               const HeldElectrodes& held, BuiltMesh& built) {
  Mesh& mesh = built.mesh;
  for (int cell = 1; cell <= count(geometry.shapes); ++cell)
    for (const Shape* shape : geometry.shapes[cell - 1].leaves()) {
      if (!shape->morphology) continue;
      cables_.add(*shape->morphology, mesh.grid.spacing, cell);
      name_parts_of_body(*shape->morphology, cell, mesh);
      built.neurons.push_back(fmt::format("cell {} has {}", cell,
                                          describe_parts(*shape->morphology, mesh.grid.spacing)));
    }
  if (cables_.nodes.empty()) return;

  // A node outside the box is left out, which seals the cable there. It gets a voxel that no
  // process sees.
  const Vec3 slack = 1e-6 * mesh.grid.spacing, lower = geometry.lower - slack,
             upper = geometry.upper + slack;
  for (const Cables::Node& node : cables_.nodes) {
    const bool is_inside = least(node.at - lower, 3) > 0 && least(upper - node.at, 3) > 0;
    voxels_.push_back(is_inside ? mesh.grid.voxel_at(node.at) : Index3{-9, -9, -9});
  }
  add_unknowns(built.locator, mesh);
  add_links(conductivity, mesh);
  add_membranes(conductivity, built);

  std::vector<RoundCone> cones;
  for (const Cables::Segment& segment : cables_.segments) {
    cones.push_back({segment.from, segment.to, segment.radius, segment.radius, segment.node});
    const int unknown = unknowns_[segment.node];
    const Vec3& at = cables_.nodes[segment.node].at;
    // A node inside an electrode is linked to it through a hundredth of a voxel of cable.
    if (const int electrode = held.holding(at);
        electrode >= 0 && unknown >= 0 && mesh.unknowns.owns(unknown))
      mesh.electrode_links.push_back(
          {unknown, electrode,
           100 * pi * segment.radius * segment.radius / mesh.grid.finest_spacing(), at, 0});
  }
  insides_.emplace(std::move(cones));
}

int EmbeddedCables::node_at(const Vec3& point) const {
  if (!insides_) return -1;
  const auto [distance, node] = insides_->nearest(point);
  return distance <= 0 && voxels_[node][0] >= 0 ? node : -1;
}

void EmbeddedCables::add_unknowns(const PointLocator& locator, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  unknowns_.assign(cables_.nodes.size(), -1);
  std::vector<int> own;
  std::vector<std::pair<int, int>> in_body;
  std::vector<Lumped> lumped;
  for (int n = 0; n < count(cables_.nodes); ++n) {
    const Cables::Node& node = cables_.nodes[n];
    if (!unknowns.sees(unknowns.local(voxels_[n]))) continue;
    const auto [region, body] = locator.locate(mesh, unknowns.index_of_global(voxels_[n]), node.at);
    if (region == node.region && body >= 0) {
      in_body.emplace_back(n, mesh.ordinal_of(body));
    } else {
      own.push_back(n);
      lumped.push_back({voxels_[n], node.region, static_cast<float>(node.volume)});
    }
  }
  const std::vector<int> numbers = insert_lumped(lumped, mesh);
  for (int n = 0; n < count(own); ++n) unknowns_[own[n]] = numbers[n];
  for (const auto& [n, ordinal] : in_body)
    unknowns_[n] = mesh.unknown_numbered(unknowns.index_of_global(voxels_[n]), ordinal);
}

void EmbeddedCables::add_links(const Conductivity& conductivity, Mesh& mesh) const {
  for (const Cables::Link& link : cables_.links) {
    const int a = unknowns_[link.a], b = unknowns_[link.b];
    if (a < 0 || b < 0 || !(mesh.is_lumped(a) || mesh.is_lumped(b)) ||
        !(mesh.unknowns.owns(a) || mesh.unknowns.owns(b)))
      continue;
    const Vec3 span = cables_.nodes[link.b].at - cables_.nodes[link.a].at,
               direction = norm(span) > 0 ? unit(span) : along(0);
    const double sigma = 2 / (1 / conductivity_across(conductivity, mesh, a, direction) +
                              1 / conductivity_across(conductivity, mesh, b, direction));
    mesh.lumped_links.push_back(
        {a, b, longest_axis(span, mesh.grid.spacing), static_cast<float>(sigma * link.size)});
  }
}

void EmbeddedCables::add_membranes(const Conductivity& conductivity, BuiltMesh& built) const {
  Mesh& mesh = built.mesh;
  const Unknowns& unknowns = mesh.unknowns;
  std::vector<Sector> sectors;
  std::unordered_map<int, int> ordinals;
  double buried = 0;
  for (const Cables::Segment& segment : cables_.segments) {
    const int unknown = unknowns_[segment.node];
    if (unknown < 0 || !mesh.is_lumped(unknown) || !unknowns.owns(unknown)) continue;
    const int voxel = unknowns.voxel_of(unknown);
    const Vec3& at = cables_.nodes[segment.node].at;
    // In an insulator, such as myelin, a cable has no membrane. Nor has it in another cell.
    const int around = built.locator.locate(mesh, voxel, at).region;
    if (around == 0) add_sectors(segment, at, conductivity, mesh, ordinals[voxel], sectors);
    if (around > 0) buried += segment.area;
  }
  if (buried = mesh.comm().sum(buried); buried > 0)
    built.notes.push_back(fmt::format(
        "{:.3g} µm² of cable runs through other cells, and has no membrane there", buried));

  for (const Sector& sector : from_neighbours(sectors, unknowns))
    if (unknowns.owns(unknowns.local(sector.bath_voxel)))
      sectors.emplace_back(sector).element.owned = false;
  std::vector<Element> membranes;
  for (const Sector& sector : sectors) {
    Element& element = membranes.emplace_back(sector.element);
    element.a = unknowns_[sector.node];
    element.b = mesh.bath_at(sector.bath_voxel);
    element.first_corner = count(mesh.outline_points);
    mesh.outline_points.insert(mesh.outline_points.end(), sector.corners.begin(),
                               sector.corners.end());
  }
  insert_membranes(membranes, mesh);
}

}  // namespace voxemi
