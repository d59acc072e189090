#include "geometry/audit/quadrature.hpp"

namespace voxemi {

struct Quadrature::Patch {
  const Polygon& domain;
  /// The rectangle around `domain`, its nine points in space, and a box around the patch.
  Vec3 from, to;
  std::array<Vec3, 9> points;
  Vec3 lower, upper;
  /// The functions whose zero sets cross the patch.
  std::vector<Samples> knives;
  /// Along u and v, how far the knives are from linear, over what is allowed.
  std::array<double, 2> bend{};
  bool has_curved_knife = false;

  Vec3 parameters(int i, int j) const { return from + times({0.5 * i, 0.5 * j, 0}, to - from); }
  double length(int axis) const { return norm(points[axis == 0 ? 5 : 7] - points[4]); }
};

int Quadrature::compare_smooth(const Primitive& primitive, Patch& patch) const {
  Samples f{};
  for (int n = 0; n < 9; ++n) f[n] = primitive.value(patch.points[n]);
  if (primitive.is_flat() && chart_->kind == Chart::Kind::plane) {
    double least_value = HUGE_VAL, most_value = -HUGE_VAL;
    for (const Vec3& corner : patch.domain) {
      const double value = primitive.value(chart_->point(corner));
      least_value = std::min(least_value, value), most_value = std::max(most_value, value);
    }
    if (least_value < -thickness_ && most_value > thickness_) patch.knives.push_back(f);
    return least_value > thickness_ ? 1 : most_value < -thickness_ ? -1 : 0;
  }
  std::array<double, 2> second{};
  for (int n = 0; n < 3; ++n) {
    second[0] = std::max(second[0], std::abs(f[3 * n] - 2 * f[3 * n + 1] + f[3 * n + 2]));
    second[1] = std::max(second[1], std::abs(f[n] - 2 * f[n + 3] + f[n + 6]));
  }
  second[patch.length(0) > patch.length(1) ? 0 : 1] += std::abs(f[0] - f[2] - f[6] + f[8]) / 4;
  // A field need not be convex, so only its slope bounds what it does between the samples.
  const double doubt =
      thickness_ + (primitive.kind == Primitive::Kind::field ? norm(patch.upper - patch.lower) / 4
                                                             : second[0] + second[1]);
  const auto [least_value, most_value] = std::minmax_element(f.begin(), f.end());
  if (*least_value > doubt || *most_value < -doubt) return *least_value > 0 ? 1 : -1;

  double radius = primitive.is_flat() ? HUGE_VAL : primitive.radius;
  if (chart_->kind != Chart::Kind::plane) radius = std::min(radius, norm(chart_->axes[0]));
  const double allowed = (primitive.kind == Primitive::Kind::field ? 2e-2 : 5e-4) * radius;
  for (const int axis : {0, 1})
    patch.bend[axis] = std::max(patch.bend[axis], second[axis] / allowed);
  if (*least_value<-thickness_&& * most_value> thickness_) {
    patch.knives.push_back(f);
    patch.has_curved_knife = true;
  }
  return 0;
}

int Quadrature::compare(const Primitive& primitive, Patch& patch) const {
  if (!primitive.walls) return &primitive == own_ ? 0 : compare_smooth(primitive, patch);
  std::vector<Wall> walls;
  primitive.walls->collect(patch.lower, patch.upper, walls);
  if (walls.empty()) return primitive.value(patch.points[4]) > 0 ? 1 : -1;
  for (const Wall& wall : walls)
    if (const Vec3 area = area_vector(wall.corners());
        norm(area) > 0 && (&primitive != own_ || wall.shell != shell_))
      compare_smooth({Primitive::Kind::half_space, wall.points[0], unit(area)}, patch);
  return 0;
}

void Quadrature::emit(const Polygon& domain, const Near& near) const {
  if (domain.size() < 3 || area_vector(domain)[2] <= 0) return;
  const Vec3 middle = mean_point(domain), across{1, 1, dimension_ - 2.0};
  ChartPart part{times(chart_->point(middle), across), unit(chart_->area(middle))};
  // The rule of the edges' midpoints is exact for quadratic functions on a triangle.
  for (int n = 2; n < count(domain); ++n) {
    const std::array triangle{domain[0], domain[n - 1], domain[n]};
    const double weight = area_vector({triangle.data(), 3})[2] / 3;
    for (int k = 0; k < 3; ++k) {
      const Vec3 parameters = 0.5 * (triangle[k] + triangle[(k + 1) % 3]),
                 area = weight * chart_->area(parameters);
      part.area += norm(area);
      part.area_vector = part.area_vector + area;
      part.flux += dot(chart_->point(parameters) - part.at, area);
    }
  }
  on_part(part, near);
}

// Each knife is linear on the eight triangles between the samples.
void Quadrature::cut_up(const Patch& patch, const Near& near) const {
  const Vec3 half = 0.5 * (patch.to - patch.from);
  for (int n = 0; n < (patch.has_curved_knife ? 8 : 1); ++n) {
    const int i = n % 2 * 2, j = n / 2 % 2 * 2;
    const bool is_inner = n < 4;
    // The triangle has its right angle at the sample (i0, j0), and legs to (i1, j0) and (i0, j1).
    const int i0 = is_inner ? 1 : i, j0 = is_inner ? 1 : j, i1 = is_inner ? i : 1,
              j1 = is_inner ? j : 1;
    const auto steps = [&, corner = patch.parameters(i0, j0)](const Vec3& p) {
      return Vec3{(p[0] - corner[0]) / ((i1 - i0) * half[0]),
                  (p[1] - corner[1]) / ((j1 - j0) * half[1]), 0};
    };
    std::vector<Polygon> parts{patch.domain};
    for (int edge = 0; edge < 3 && patch.has_curved_knife; ++edge)
      parts[0] = clip(parts[0], [&](const Vec3& p) {
        return edge < 2 ? steps(p)[edge] : 1 - steps(p)[0] - steps(p)[1];
      });
    for (const Samples& f : patch.knives) {
      const double base = f[3 * j0 + i0];
      const Vec3 slope{f[3 * j0 + i1] - base, f[3 * j1 + i0] - base, 0};
      const auto value = [&](const Vec3& p) { return base + dot(slope, steps(p)); };
      for (int k = count(parts) - 1; k >= 0; --k) {
        const auto reaches = [&](double sign) {
          return std::any_of(parts[k].begin(), parts[k].end(),
                             [&](const Vec3& p) { return sign * value(p) > thickness_; });
        };
        if (!reaches(1) || !reaches(-1)) continue;
        parts.push_back(clip(parts[k], [&](const Vec3& p) { return -value(p); }));
        parts[k] = clip(parts[k], value);
      }
    }
    for (const Polygon& part : parts) emit(part, near);
  }
}

void Quadrature::visit(const Polygon& domain, const Near& near, int depth) {
  if (domain.size() < 3) return;
  Patch patch{domain};
  std::tie(patch.from, patch.to) = bounds_of(domain);
  if (least(patch.to - patch.from, 2) <= 0) return;
  for (int n = 0; n < 9; ++n)
    patch.points[n] =
        times(chart_->point(patch.parameters(n % 3, n / 3)), {1, 1, dimension_ - 2.0});
  const auto& p = patch.points;
  const double sag = thickness_ + norm(p[3] + p[5] - 2 * p[4]) + norm(p[1] + p[7] - 2 * p[4]);
  std::tie(patch.lower, patch.upper) = bounds_of({p.data(), 9});
  patch.lower = patch.lower - sag * Vec3{1, 1, 1};
  patch.upper = patch.upper + sag * Vec3{1, 1, 1};

  Near left;
  for (const Solid* solid : near) {
    if (!solid->may_meet(patch.lower, patch.upper)) continue;
    const auto before = std::tuple{patch.knives.size(), patch.bend, patch.has_curved_knife};
    int most = -1;
    bool is_own = false;
    for (const Primitive& primitive : solid->primitives) {
      is_own = is_own || &primitive == own_;
      if (most < 1) most = std::max(most, compare(primitive, patch));
    }
    if (most == 1 && is_own) return;
    if (most == 1) {
      patch.knives.resize(std::get<0>(before));
      std::tie(std::ignore, patch.bend, patch.has_curved_knife) = before;
    }
    if (most != (solid->outside ? -1 : 1)) left.push_back(solid);
    for (int n = 0; n < 9 && on_sample && !is_own; ++n) on_sample(p[n], *solid);
  }

  const double bend = std::max(patch.bend[0], patch.bend[1]);
  const bool is_crowded = count(patch.knives) > 16 && depth < 20;
  if (depth > 40 || (bend <= 1 && !is_crowded)) return cut_up(patch, left);
  const int axis =
      (bend > 1 ? patch.bend[0] > patch.bend[1] : patch.length(0) > patch.length(1)) ? 0 : 1;
  const double middle = patch.parameters(1, 1)[axis];
  for (const double sign : {-1.0, 1.0})
    visit(clip(domain, [&](const Vec3& at) { return sign * (at[axis] - middle); }), left,
          depth + 1);
}

void Quadrature::integrate(const Chart& chart, const Near& near, const Primitive* own, int shell) {
  chart_ = &chart;
  own_ = own;
  shell_ = shell;
  visit(chart.domain, near, 0);
}

}  // namespace voxemi
