#include "geometry/neurons/neuron_parts.hpp"

#include <map>

#include "platform/format.hpp"

namespace voxemi {
namespace {

using Joint = Morphology::Joint;

/// The least radius of a body, in voxels. Its area is then right to 8%, and a thinner part is
/// better off as a cable.
constexpr double least_body_radius = 2;

/// The cone from a point's parent to the point, as it would be in a body.
RoundCone cone_to(const Morphology& neuron, int n) {
  const Morphology::Point &point = neuron.points[n], &parent = neuron.points[point.parent];
  if (point.joint == Joint::soma_arm)
    return {parent.at, parent.at, point.radius, point.radius, point.part};
  const Morphology::Point& branch = point.part == 1 ? parent : point;
  if (point.joint == Joint::wire)
    return {parent.at, point.at, branch.radius, branch.radius, branch.part};
  return {parent.at, point.at, parent.radius, point.radius, point.part};
}

bool is_body(const Morphology& neuron, int n, const Vec3& spacing) {
  const RoundCone cone = cone_to(neuron, n);
  const Vec3 span = cone.to - cone.from;
  for (int axis = 0; axis < 3; ++axis) {
    const double sideways = norm(span) > 0 ? norm(cross(unit(span), along(axis))) : 1;
    if (std::min(cone.from_radius, cone.to_radius) <
        (1 - 1e-9) * least_body_radius * sideways * spacing[axis])
      return false;
  }
  return true;
}

double frustum_area(double length, double r0, double r1) {
  return pi * (r0 + r1) * std::hypot(length, r1 - r0);
}

/// An unbranched run of cable, with sums from its start to any place on it.
class CableSection {
 public:
  struct Place {
    Vec3 at;
    double radius;
    /// The length from the start in voxels, along whichever axis each stretch crosses most of.
    double steps = 0;
    /// Sums from the start. `resistance` is ∫ ds / πρ², with ρ the radius.
    double area = 0, volume = 0, resistance = 0;
  };

  CableSection(const Vec3& at, double radius, const Vec3& spacing)
      : places_{{at, radius}}, spacing_(spacing) {}
  void extend(const Vec3& at, double radius) {
    places_.push_back(after(places_.back(), at, radius));
  }
  const Place& end() const { return places_.back(); }

  Place at_share(double share) const {
    if (share <= 0) return places_.front();
    if (share >= 1 || end().steps == 0) return end();
    const double steps = share * end().steps;
    const auto next = std::partition_point(places_.begin(), places_.end(),
                                           [&](const Place& p) { return p.steps < steps; });
    const Place& last = next[-1];
    const double t = (steps - last.steps) / (next->steps - last.steps);
    return after(last, last.at + t * (next->at - last.at),
                 last.radius + t * (next->radius - last.radius));
  }

 private:
  Place after(const Place& last, const Vec3& at, double radius) const {
    const Vec3 span = at - last.at;
    const double length = norm(span), r = last.radius;

    return {at,
            radius,
            last.steps + largest(voxels_crossed(span, spacing_), 3),
            last.area + frustum_area(length, r, radius),
            last.volume + pi * length * (r * r + r * radius + radius * radius) / 3,
            last.resistance + length / (pi * r * radius)};
  }

  std::vector<Place> places_;
  Vec3 spacing_;
};

/// Adds a section that starts at the node `start`, and returns the node at its end.
int add_section(const CableSection& section, int start, bool has_membrane, int part,
                Cables& cables) {
  // A section of almost no length shares the node at its start.
  const int links =
      section.end().steps < 1e-3 ? 0 : static_cast<int>(section.end().steps * (1 + 1e-6)) + 1;
  int node = start;
  for (int n = 0; n <= links; ++n) {
    const auto at = [&](double shift) {
      return section.at_share(links == 0 ? shift : (n + shift) / links);
    };
    if (n > 0) {
      cables.nodes.push_back({at(0).at, cables.nodes[start].region});
      cables.links.push_back(
          {node, count(cables.nodes) - 1, 1 / (at(0).resistance - at(-1).resistance)});
      node = count(cables.nodes) - 1;
    }
    const CableSection::Place from = at(-0.5), to = at(0.5);
    if (!has_membrane || to.area == from.area) continue;
    cables.nodes[node].volume += to.volume - from.volume;
    cables.segments.push_back({node, part, from.at, to.at, to.area - from.area, at(0).radius});
  }
  return node;
}

}  // namespace

Vec3 voxels_crossed(const Vec3& span, const Vec3& spacing) {
  return {std::abs(span[0]) / spacing[0], std::abs(span[1]) / spacing[1],
          std::abs(span[2]) / spacing[2]};
}

std::vector<RoundCone> body_cones(const Morphology& neuron, const Vec3& spacing) {
  std::vector<RoundCone> cones;
  for (int n = 0; n < count(neuron.points); ++n)
    if (neuron.points[n].parent >= 0 && is_body(neuron, n, spacing))
      cones.push_back(cone_to(neuron, n));
  return cones;
}

std::string describe_parts(const Morphology& neuron, const Vec3& spacing) {
  std::array<std::map<int, double>, 2> areas;
  for (int n = 0; n < count(neuron.points); ++n) {
    const Morphology::Point& point = neuron.points[n];
    if (point.parent < 0 || point.joint == Joint::wire) continue;
    const Morphology::Point& parent = neuron.points[point.parent];
    areas[is_body(neuron, n, spacing) ? 0 : 1][point.part] +=
        frustum_area(norm(point.at - parent.at), parent.radius, point.radius);
  }
  std::array<std::vector<std::string>, 2> lists;
  for (const int kind : {0, 1}) {
    for (const auto& [part, area] : areas[kind])
      lists[kind].push_back(fmt::format("{} ({:.5g} µm²)", name_of_part(part), area));
    if (lists[kind].empty()) lists[kind].emplace_back("nothing");
  }
  return fmt::format("as a body: {}; as cables, being under {:g} voxels in radius: {}",
                     fmt::join(lists[0], ", "), least_body_radius, fmt::join(lists[1], ", "));
}

void Cables::add(const Morphology& neuron, const Vec3& spacing, int region) {
  const std::vector<Morphology::Point>& points = neuron.points;
  std::vector<std::vector<int>> children(points.size());
  for (int n = 0; n < count(points); ++n)
    if (points[n].parent >= 0) children[points[n].parent].push_back(n);

  std::vector<int> node_at(points.size(), -1);
  std::vector<bool> is_done(points.size());
  for (int first = 0; first < count(points); ++first) {
    const Morphology::Point& head = points[first];
    if (head.parent < 0 || is_done[first] || is_body(neuron, first, spacing)) continue;
    const Morphology::Point& parent = points[head.parent];
    if (node_at[head.parent] < 0) {
      node_at[head.parent] = count(nodes);
      nodes.push_back({parent.at, region});
    }
    // A wire, which joins a branch to the soma and has no membrane, conducts as the soma that it
    // runs through.
    const bool is_wire = head.joint == Joint::wire;
    const double wire_radius = std::max(head.radius, parent.radius);
    CableSection section(parent.at, is_wire ? wire_radius : parent.radius, spacing);
    int last = first;
    for (;; last = children[last].front()) {
      section.extend(points[last].at, is_wire ? wire_radius : points[last].radius);
      is_done[last] = true;
      if (is_wire || children[last].size() != 1) break;
      const int next = children[last].front();
      if (points[next].part != head.part || points[next].joint != head.joint ||
          is_body(neuron, next, spacing))
        break;
    }
    node_at[last] = add_section(section, node_at[head.parent], !is_wire, head.part, *this);
  }
}

}  // namespace voxemi
