#include "anatomy/morphology.hpp"

#include <map>
#include <sstream>

#include "anatomy/triangles.hpp"
#include "platform/format.hpp"
#include "platform/read_number.hpp"

namespace voxemi {
namespace {

constexpr int soma = 1;
using Point = Morphology::Point;

struct Row {
  int line;
  std::int64_t id, parent_id;
  Point point;

  [[noreturn]] void refuse(const std::string& problem) const {
    throw AnatomyError(fmt::format("line {}: point {} {}", line, id, problem));
  }
};

std::vector<Row> read_rows(const std::string& text) {
  std::vector<Row> rows;
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    line.erase(std::min(line.find('#'), line.size()));
    // Six commas or more are taken to separate the seven columns. Fewer may be decimal commas,
    // which are refused below.
    if (std::count(line.begin(), line.end(), ',') >= 6)
      std::replace(line.begin(), line.end(), ',', ' ');
    std::istringstream words(line);
    std::vector<double> v;
    for (std::string word; v.size() < 7 && words >> word;) {
      const std::string digits = word.substr(word[0] == '+' ? 1 : 0);
      const bool is_read = read_number(digits, v.emplace_back(NAN)) == digits.size();
      const bool is_count = v.size() <= 2 || v.size() == 7;
      if (!is_read || !(std::abs(v.back()) < 1e15) ||
          (is_count && v.back() != std::floor(v.back())))
        throw AnatomyError(fmt::format(
            "line {}: \"{}\" is not a {}number; a row is id, type, x, y, z, radius and parent",
            number, word.substr(0, 40), is_count ? "whole " : ""));
    }
    if (v.empty()) continue;
    if (v.size() < 7)
      throw AnatomyError(
          fmt::format("line {}: it has {} columns; a row is id, type, x, y, z, radius and parent",
                      number, v.size()));
    rows.push_back({number,
                    std::llround(v[0]),
                    std::llround(v[6]),
                    {{v[2], v[3], v[4]}, v[5], static_cast<int>(std::clamp(v[1], -1.0, 32767.0))}});
  }
  if (rows.empty()) throw AnatomyError("it has no points; name an SWC file");
  return rows;
}

/// Puts parents before their children, in an order that does not depend on the file's.
std::vector<Row> sort_as_trees(const std::vector<Row>& rows) {
  std::map<std::int64_t, const Row*> by_id;
  for (const Row& row : rows)
    if (const auto [earlier, is_new] = by_id.emplace(row.id, &row); !is_new)
      row.refuse(
          fmt::format("is also on line {}; give each point its own id", earlier->second->line));
  std::multimap<std::int64_t, const Row*> children;
  std::vector<Row> sorted;
  for (const auto& [id, row] : by_id) {
    if (by_id.count(row->parent_id) > 0) {
      children.emplace(row->parent_id, row);
    } else if (row->parent_id <= 0) {
      sorted.push_back(*row);
    } else {
      row->refuse(fmt::format(
          "names the parent {}, which is missing; add it, or give -1 for a root", row->parent_id));
    }
  }
  for (int n = 0; n < count(sorted); ++n) {
    const auto [first, last] = children.equal_range(sorted[n].id);
    for (auto child = first; child != last; ++child)
      sorted.emplace_back(*child->second).point.parent = n;
    children.erase(first, last);
  }
  if (children.empty()) return sorted;
  const Row* in_loop = children.begin()->second;
  for (std::size_t n = 0; n < children.size(); ++n) in_loop = by_id.at(in_loop->parent_id);
  in_loop->refuse("is its own ancestor, in a loop; give one point of the loop another parent");
}

/// The sphere for a soma that is given as one point, as three points that state one radius, or as
/// an outline. For a stack of cylinders, which stays as it is, the radius is 0.
Point round_soma(const std::vector<Point>& points, const std::vector<int>& members) {
  const Point& first = points[members.front()];
  if (members.size() == 1) return first;
  Point ball{{}, 0, soma};
  double length = 0, thickest = 0;
  for (const int n : members) {
    ball.at = ball.at + (1.0 / count(members)) * points[n].at;
    thickest = std::max(thickest, points[n].radius);
    if (n == members.front()) continue;
    if (points[n].parent < 0 || points[points[n].parent].part != soma) return ball;
    length += norm(points[n].at - points[points[n].parent].at);
  }
  if (members.size() == 3 && points[members[1]].parent == members[0] &&
      points[members[2]].parent == members[0] &&
      std::abs(length - 2 * first.radius) < 0.1 * first.radius)
    return first;
  double mean_distance = 0;
  for (const int n : members) mean_distance += norm(points[n].at - ball.at) / count(members);
  // An outline is about 2π times as long as its mean distance from its centre, and a straight stack
  // of cylinders about 4 times.
  if (members.size() > 3 && length > 4.15 * mean_distance && thickest < 0.5 * mean_distance)
    ball.radius = mean_distance;
  return ball;
}

/// For each point, the nearest positive radius along the tree, or 0 if there is none. A branch
/// never takes the soma's radius.
std::vector<double> nearest_radii(const std::vector<Point>& points) {
  std::vector<double> radii, distances;
  for (const Point& point : points) {
    radii.push_back(point.radius);
    distances.push_back(point.radius > 0 ? 0 : HUGE_VAL);
  }
  const auto pass = [&](int from, int to) {
    if (from < 0 || to < 0 || (points[from].part == soma && points[to].part != soma)) return;
    const double distance = distances[from] + norm(points[to].at - points[from].at);
    if (distance < distances[to]) distances[to] = distance, radii[to] = radii[from];
  };
  for (int n = count(points) - 1; n >= 0; --n) pass(n, points[n].parent);
  for (int n = 0; n < count(points); ++n) pass(points[n].parent, n);
  return radii;
}

/// Gives every point a positive radius. Those of a soma that is a sphere are left alone.
void mend_radii(const std::vector<Row>& rows, double least_radius, bool is_soma_round,
                std::vector<Point>& points, std::vector<std::string>& notes) {
  const std::vector<double> nearest = nearest_radii(points);
  double thinnest = HUGE_VAL;
  for (const Point& point : points)
    if (point.radius > 0 && point.part != soma) thinnest = std::min(thinnest, point.radius);
  std::vector<int> lines;
  for (int n = 0; n < count(points); ++n) {
    double& radius = points[n].radius;
    if ((radius > 0 && radius >= least_radius) || (is_soma_round && points[n].part == soma))
      continue;
    if (least_radius == 0 && (radius < 0 || (nearest[n] == 0 && std::isinf(thinnest))))
      rows[n].refuse(
          fmt::format("has a radius of {}; give it a positive one, or set `least_radius`",
                      radius == 0 ? "zero, as all branches do" : fmt::format("{:g}", radius)));
    radius = least_radius > 0 ? least_radius : nearest[n] > 0 ? nearest[n] : thinnest;
    lines.push_back(rows[n].line);
  }
  if (lines.empty()) return;
  notes.push_back(fmt::format(
      "{} point(s), the first on line {}, {}", lines.size(),
      *std::min_element(lines.begin(), lines.end()),
      least_radius > 0 ? "are widened to `least_radius`"
                       : "have a radius of zero, and take the nearest positive one along the tree; "
                         "`least_radius` sets another"));
}

}  // namespace

std::string name_of_part(int part) {
  constexpr std::array names{"soma", "axon", "basal dendrite", "apical dendrite"};
  return part >= 1 && part <= 4 ? names[part - 1] : fmt::format("part {}", part);
}

Morphology parse_swc(const std::string& text, double least_radius) {
  const std::vector<Row> rows = sort_as_trees(read_rows(text));
  std::vector<Point> points;
  std::vector<int> members;
  for (const Row& row : rows) {
    if (row.point.part == soma) members.push_back(count(points));
    points.push_back(row.point);
  }
  Morphology neuron;
  Point ball = members.empty() ? Point{} : round_soma(points, members);
  mend_radii(rows, least_radius, ball.radius > 0, points, neuron.notes);
  if (ball.radius <= 0 && !members.empty()) ball = round_soma(points, members);
  if (ball.radius > 0) ball.radius = std::max(ball.radius, least_radius);
  std::vector<int> moved(points.size());
  for (int n = 0; n < count(points); ++n) {
    Point point = points[n];
    const bool is_in_ball = ball.radius > 0 && point.part == soma;
    if (is_in_ball && n != members.front()) {
      moved[n] = moved[members.front()];
      continue;
    }
    if (is_in_ball) point.at = ball.at, point.radius = ball.radius;
    if (point.parent >= 0) {
      if ((points[point.parent].part == soma) != (point.part == soma))
        point.joint = Morphology::Joint::wire;
      point.parent = moved[point.parent];
    }
    moved[n] = count(neuron.points);
    neuron.points.push_back(point);
    for (int arm = -1; is_in_ball && arm <= 1; arm += 2)
      neuron.points.push_back({ball.at + along(1, arm * ball.radius), ball.radius, soma, moved[n],
                               Morphology::Joint::soma_arm});
  }
  if (neuron.points.size() == 1)
    rows.front().refuse("is all there is, and is no soma; give it the type 1");
  if (ball.radius > 0 && members.size() > 3)
    neuron.notes.push_back(fmt::format(
        "the soma's {} points are an outline, which is taken as a sphere of radius {:.3g}",
        members.size(), ball.radius));
  if (rows.size() > 1 && rows[1].point.parent < 0)
    neuron.notes.push_back(fmt::format(
        "lines {} and {} both start a tree, so the neuron is in pieces that share no cytoplasm",
        rows[0].line, rows[1].line));
  return neuron;
}

}  // namespace voxemi
