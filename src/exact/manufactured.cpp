#include "exact/manufactured.hpp"

#include "geometry/lattice/lattice.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

class Manufactured : public ExactSolution {
 public:
  Manufactured(const ManufacturedSpec& spec, const Case& c, const Mesh& mesh,
               const Materials& materials)
      : conductivity_(c.conductivity) {
    for (int axis = 0; axis < mesh.grid.dimension; ++axis)
      wavenumber_[axis] = 2 * pi / spec.period[axis];
    terms_.b = spec.b;
    for (const std::int64_t cell : mesh.cell_numbers)
      terms_.amplitude.push_back(cell == 0 ? 0 : spec.a({}, 0, static_cast<double>(cell)));
    // Any rate gives a solution, since each element's source makes up the difference. A cell with
    // several membranes takes its fastest.
    terms_.rate.resize(mesh.cell_numbers.size());
    for (int n = 0; n < mesh.membranes; ++n) {
      double& rate = terms_.rate[mesh.region[mesh.elements[n].a]];
      rate = std::max(rate, materials.of(n).conductance / materials.of(n).capacitance);
    }
    terms_.rate = mesh.comm().max(terms_.rate);
  }

  Vec3 shapes(const Vec3& at) const override {
    return {wave(at, 0) * wave(at, 1) * wave(at, 2), 0, 0};
  }

  Vec3 slopes(const Vec3& at, int axis) const override {
    const double slope = -wavenumber_[axis] * std::sin(wavenumber_[axis] * at[axis]);
    return {slope * wave(at, (axis + 1) % 3) * wave(at, (axis + 2) % 3), 0, 0};
  }

  Vec3 amplitudes(int region, double t) const override {
    return {terms_.b + terms_.amplitude[region] * std::exp(-terms_.rate[region] * t), 0, 0};
  }

  std::optional<SourceTerms> sources(const Mesh& mesh) const override {
    SourceTerms terms = terms_;
    terms.volume_weight.resize(mesh.unknowns.size());
    for_each_on_host(mesh.unknowns.size(), [&](int n) {
      if (mesh.region[n] < 0) return;
      terms.volume_weight[n] = conductivity_.of(mesh.region[n]) * dot(wavenumber_, wavenumber_) *
                               mesh.volume(n) * shapes(mesh.center(n))[0];
    });
    for (const Element& element : mesh.elements)
      terms.element_shape.push_back(shapes(element.center)[0]);
    return terms;
  }

 private:
  double wave(const Vec3& at, int axis) const { return std::cos(wavenumber_[axis] * at[axis]); }

  Conductivity conductivity_;
  Vec3 wavenumber_;
  SourceTerms terms_;
};

}  // namespace

std::unique_ptr<ExactSolution> make_solution(const ManufacturedSpec& spec, const Case& c,
                                             const Mesh& mesh, const Materials& materials) {
  if (!c.geometry.lattice || c.geometry.lattice->keep)
    refuse_assumption(c, "a lattice with all its cells");
  for (int axis = 0; axis < mesh.grid.dimension; ++axis)
    for (const double offset : face_offsets(*c.geometry.lattice, axis)) {
      const double halves = 2 * offset / spec.period[axis];
      if (std::abs(halves - std::round(halves)) > 1e-9 * (1 + std::abs(halves)))
        refuse_assumption(c, fmt::format("that every cell face lies on a multiple of half the "
                                         "period, but one is at {} = {:g} with a period of {:g}",
                                         axis_names[axis], offset, spec.period[axis]));
    }
  return std::make_unique<Manufactured>(spec, c, mesh, materials);
}

}  // namespace voxemi
