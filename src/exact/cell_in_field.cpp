// A disc or sphere of radius ρ in a uniform field E. With s = E·x, from the centre:
//
//     u_i = rest − a s,    u_e = −s + β s (ρ/r)^D,    v = rest + V s / ρ
//
// The current's continuity and the jump give σ_i a = σ_e (1 + (D−1) β) and V/ρ = 1 − a − β, and
// the membrane charges by C dV/dt = σ_i a − V/R from V = 0.

#include "exact/round_cell.hpp"

namespace voxemi {
namespace {

class CellInField : public ExactSolution {
 public:
  CellInField(const Vec3& field, const RoundCell& cell, Conductivity sigma, double start)
      : field_(field), cell_(cell), sigma_(std::move(sigma)), start_(start) {}

  Vec3 shapes(const Vec3& at) const override {
    const double s = dot(field_, at - cell_.center);
    return {1, s, s * falloff(at)};
  }

  Vec3 slopes(const Vec3& at, int axis) const override {
    const Vec3 x = at - cell_.center;
    const double bend = dot(x, x) > 0 ? cell_.dimension * dot(field_, x) * x[axis] / dot(x, x) : 0;
    return {0, field_[axis], (field_[axis] - bend) * falloff(at)};
  }

  Vec3 amplitudes(int region, double t) const override {
    const double d = cell_.dimension,
                 share =
                     sigma_.extracellular / (sigma_.intracellular + (d - 1) * sigma_.extracellular);
    const double loss =
        sigma_.intracellular * share * (d - 1) / cell_.radius + cell_.membrane.conductance;
    const double v = -sigma_.intracellular * share * d / loss *
                     std::expm1(-loss / cell_.membrane.capacitance * (t - start_));
    const double a = share * (d - (d - 1) * v / cell_.radius);
    return region == 0 ? Vec3{0, -1, 1 - a - v / cell_.radius} : Vec3{cell_.membrane.rest, -a, 0};
  }

 private:
  /// Only the bath has this shape, so its value at the centre does not matter.
  double falloff(const Vec3& at) const {
    return std::pow(cell_.radius / std::max(norm(at - cell_.center), 1e-6 * cell_.radius),
                    cell_.dimension);
  }

  Vec3 field_;
  RoundCell cell_;
  Conductivity sigma_;
  double start_;
};

/// The case's conductivity, with the cell's as its regions set it.
Conductivity uniform_conductivity(const Case& c, const Mesh& mesh) {
  Conductivity sigma{c.conductivity.intracellular, c.conductivity.extracellular};
  for (const ConductivityRegion& region : c.conductivity.regions) {
    const auto& cells = region.selection.cells;
    if (region.selection.where || region.values.size() > 1 || region.values[0].varies_in_space() ||
        cells != std::vector{mesh.cell_numbers.back()} || mesh.cells() == 0)
      refuse_assumption(c, "that a conductivity region gives the cell one number");
    sigma.intracellular = c.conductivity.factor * region.values[0](Vec3{}, 0);
  }
  return sigma;
}

}  // namespace

std::unique_ptr<ExactSolution> make_solution(const CellInFieldSpec& spec, const Case& c,
                                             const Mesh& mesh, const Materials& materials) {
  Conductivity sigma = uniform_conductivity(c, mesh);
  if (c.geometry.insulators.empty())
    return std::make_unique<CellInField>(spec.field, find_round_cell(c, mesh, materials, false),
                                         sigma, c.time.start);
  // An insulator is a cell that does not conduct.
  sigma.intracellular = 0;
  return std::make_unique<CellInField>(spec.field, find_round_insulator(c, mesh), sigma,
                                       c.time.start);
}

}  // namespace voxemi
