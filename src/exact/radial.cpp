// The radial family of Ballesteros, Cheviakov and Spiteri, for any two conductivities. With
// φ = ln r in 2D and −1/r in 3D, and a membrane of radius ρ:
//
//     u_e = A φ / σ_e + A2,    u_k = u_e(ρ) + v_k + A (φ − φ(ρ)) / σ_i
//     C dv_k/dt = −A / ρ^(D−1) − (v_k − rest) / R,    v_k(0) = v0_k

#include "exact/round_cell.hpp"
#include "geometry/shapes/solid.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// Adaptive Simpson quadrature, given f at the ends and the middle.
template <class F>
double simpson(const F& f, double a, double b, const Vec3& known, double tolerance, int depth) {
  const double middle = (a + b) / 2;
  const Vec3 left{known[0], f((a + middle) / 2), known[1]},
      right{known[1], f((middle + b) / 2), known[2]};
  const Vec3 weights = (b - a) / 6 * Vec3{1, 4, 1};
  const double fine = dot(weights, left + right) / 2, change = fine - dot(weights, known);
  if (depth == 0 || std::abs(change) <= tolerance) return fine + change / 15;
  return simpson(f, a, middle, left, tolerance, depth - 1) +
         simpson(f, middle, b, right, tolerance, depth - 1);
}

template <class F>
double integrate(const F& f, double from, double to) {
  // Enough panels, an odd number, not to step over a pulse or to sample a wave at its zeros.
  constexpr int panels = 257;
  const double width = (to - from) / panels;
  double scale = 0, sum = 0;
  for (int n = 0; n <= panels; ++n) scale += std::abs(width * f(from + n * width));
  for (int n = 0; n < panels; ++n) {
    const double a = from + n * width, b = a + width;
    const Vec3 known{f(a), f((a + b) / 2), f(b)};
    sum += simpson(f, a, b, known, 1e-13 * (scale + std::abs(width * known[1])), 36);
  }
  return sum;
}

class Radial : public ExactSolution {
 public:
  Radial(RadialSpec spec, const RoundCell& cell, const Conductivity& sigma)
      : spec_(std::move(spec)), cell_(cell), sigma_(sigma) {}

  Vec3 shapes(const Vec3& at) const override { return {1, phi(distance(at)), 0}; }

  Vec3 slopes(const Vec3& at, int axis) const override {
    return {0, (at - cell_.center)[axis] / std::pow(distance(at), cell_.dimension), 0};
  }

  Vec3 amplitudes(int region, double t) const override {
    const double a = spec_.a({}, t), a2 = spec_.a2({}, t), slope = a / sigma_.of(region);
    if (region == 0) return {a2, slope, 0};
    return {a2 + v(region, t) + (a / sigma_.extracellular - slope) * phi(cell_.radius), slope, 0};
  }

 private:
  double distance(const Vec3& at) const {
    return std::max(norm(at - cell_.center), 1e-9 * cell_.radius);
  }
  double phi(double r) const { return cell_.dimension == 2 ? std::log(r) : -1 / r; }

  double v(int cell, double t) const {
    const Material& m = cell_.membrane;
    const double rate = m.conductance / m.capacitance;
    // The membrane forgets all that is over 40 time constants old.
    const double since = rate * t > 40 ? t - 40 / rate : 0;
    const double charge =
        integrate([&](double s) { return spec_.a({}, s) * std::exp(rate * (s - t)); }, since, t);
    return m.rest + (spec_.v0[cell - 1] - m.rest) * std::exp(-rate * t) -
           charge / (m.capacitance * std::pow(cell_.radius, cell_.dimension - 1));
  }

  RadialSpec spec_;
  RoundCell cell_;
  Conductivity sigma_;
};

/// No current crosses the junction, so w = v_1 − v_2 must decay there as it does on the membranes.
void check_junction(const RadialSpec& spec, const Material& membrane, const Material& gap,
                    const Case& c) {
  const double one = gap.conductance * membrane.capacitance,
               other = membrane.conductance * gap.capacitance;
  if (gap.rest * gap.conductance != 0) refuse_assumption(c, "that the junction's rest is 0");
  if (spec.v0[0] != spec.v0[1] && std::abs(one - other) > 1e-9 * one)
    refuse_assumption(
        c, "that the junction's RC is the membrane's, unless both cells have the same v0");
}

}  // namespace

std::unique_ptr<ExactSolution> make_solution(const RadialSpec& spec, const Case& c,
                                             const Mesh& mesh, const Materials& materials) {
  const RoundCell cell = find_round_cell(c, mesh, materials, true);
  if (count(spec.v0) != mesh.cells())
    refuse_assumption(c, fmt::format("one v0 for each cell, {} in all", mesh.cells()));
  if (mesh.cells() == 2)
    check_junction(spec, cell.membrane, uniform_material(c, mesh, materials, Surface::gap), c);

  bool is_covered = !spec.a.varies_in_time() && spec.a({}, 0) == 0;
  for (const Electrode& electrode : c.electrodes)
    is_covered =
        is_covered || any_contains(make_solids(electrode.shape, mesh.grid, 0), cell.center);
  for (int axis = 0; axis < cell.dimension; ++axis)
    is_covered = is_covered || cell.center[axis] < c.geometry.lower[axis] ||
                 cell.center[axis] > c.geometry.upper[axis];
  if (!is_covered)
    refuse_assumption(
        c, "that an electrode with potential = \"exact\" covers the centre, where it is singular");
  return std::make_unique<Radial>(spec, cell, c.conductivity);
}

}  // namespace voxemi
