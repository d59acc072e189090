#include "solver/flux_operator.hpp"

#include <numeric>

#include "solver/row_order.hpp"

// Each product has two bodies. The first applies the stencil `s` to each voxel. The second goes
// over the rows of the remainder `m`: it adds their links to the voxels' results, and makes the
// extra unknowns' results.

namespace voxemi {
namespace {

Array<float> gather_conductances(const Network& network, const RemainderRows& rows) {
  std::vector<float> values;
  values.reserve(network.faces.size() + rows.link.size());
  for (const Conductance& face : network.faces) values.push_back(face.total);
  for (const int link : rows.link) values.push_back(network.links[link].conductance.total);
  return to_device("solver/operator/conductances", values);
}

/// The two places in the operator's conductances of each slot: a link's entries at its two ends, or
/// a face's one entry twice.
std::vector<int> find_places(const Network& network, const RemainderRows& rows,
                             const std::vector<int>& slots) {
  const int faces = count(network.faces);
  std::vector<std::array<int, 2>> of_link(slots.empty() ? 0 : network.links.size(), {-1, -1});
  for (int entry = 0; !slots.empty() && entry < count(rows.link); ++entry) {
    std::array<int, 2>& places = of_link[rows.link[entry]];
    places = {places[0] < 0 ? faces + entry : places[0], faces + entry};
  }
  std::vector<int> places;
  places.reserve(2 * slots.size());
  for (const int slot : slots)
    for (const int end : {0, 1}) places.push_back(slot < faces ? slot : of_link[slot - faces][end]);
  return places;
}

PassGrid pass_grid(const Network& network) {
  const Unknowns& unknowns = network.unknowns;
  PassGrid grid{unknowns.box};
  for (int side = 0; side < 6; ++side)
    grid.is_shared[side] = unknowns.partition.neighbour(side) >= 0;
  grid.has_radius_one =
      std::all_of(network.links.begin(), network.links.end(), [&](const Link& link) {
        if (link.a == Box::ground || link.b == Box::ground) return true;
        const Index3 a = unknowns.position(link.a), b = unknowns.position(link.b);
        return std::abs(a[1] - b[1]) <= 1 && std::abs(a[2] - b[2]) <= 1;
      });
  return grid;
}

/// Where each row of voxels starts among the extra unknowns, which are in the order of their voxels
/// already.
std::vector<int> extras_by_row(const Unknowns& unknowns) {
  std::vector<int> extras(unknowns.box.owned_extras);
  std::iota(extras.begin(), extras.end(), unknowns.box.voxel_entries);
  return sort_by_rows(unknowns, extras, [](int /*unknown*/) { return 0; });
}

/// 1 / diagonal, or 0 for an unknown with no links. The bound keeps the result from overflowing.
KOKKOS_FORCEINLINE_FUNCTION float inverse_or_zero(float diagonal) {
  return diagonal > 1e-36F ? 1 / diagonal : 0;
}

/// inverse = D⁻¹, and then the twin rows, which depend on it.
void prepare(const Stencil& stencil, const Remainder& remainder, float* inverse,
             const Array<int>& twin) {
  for_each_voxel(
      "solver/operator/diagonal", stencil.box, KOKKOS_LAMBDA(const Voxel& v) {
        const float ground = stencil.ground != nullptr ? stencil.ground[v.index] : 0;
        inverse[v.index] = inverse_or_zero(stencil.diagonal(v.index) + ground);
      });
  for_each(
      "solver/operator/diagonal/remainder", remainder.rows, KOKKOS_LAMBDA(int row) {
        const int at = remainder.unknown[row];
        const float faces = at < stencil.box.voxel_entries ? stencil.diagonal(at) : 0,
                    ground = stencil.ground != nullptr ? stencil.ground[at] : 0;
        inverse[at] = inverse_or_zero(faces + ground + static_cast<float>(remainder.diagonal(row)));
      });
  find_twin_rows(stencil, twin);
}

/// y = x + weight D⁻¹ (b − A x). Each call returns what it adds to b · y.
template <class Faces, class Links>
struct Sweep {
  Faces s;
  Links m;
  float weight;
  const float *b, *x;
  float* y;

  KOKKOS_FORCEINLINE_FUNCTION float operator()(const Voxel& v) const {
    const int at = v.index;
    const float source = b[at], value = x[at] + weight * s.inverse_diagonal[v.twin] *
                                                    (source - s.outflow(x, at, v.twin));
    y[at] = value;
    return source * value;
  }

  KOKKOS_FORCEINLINE_FUNCTION float operator()(int row) const {
    const int at = m.unknown[row];
    const bool is_voxel = at < s.box.voxel_entries;
    const float step = weight * s.inverse_diagonal[at],
                change = (is_voxel ? 0 : x[at] + step * b[at]) - step * m.outflow(x, row);
    y[at] = is_voxel ? y[at] + change : change;
    return b[at] * change;
  }
};

/// out = A in and dot = in · out
template <class Faces, class Links>
Pass apply_pass(const Faces& s, const Links& m, const RowList& rows, const float* in, float* out,
                double& dot) {
  const auto voxel = KOKKOS_LAMBDA(const Voxel& v) {
    const float flow = s.outflow(in, v.index, v.twin);
    out[v.index] = flow;
    return in[v.index] * flow;
  };
  const int voxels = s.box.voxel_entries;
  const auto links = KOKKOS_LAMBDA(int row) {
    const int at = m.unknown[row];
    const float flow = m.outflow(in, row);
    out[at] = at < voxels ? out[at] + flow : flow;
    return static_cast<double>(in[at]) * flow;
  };
  return summing_pass("solver/operator/apply", s.rows(), voxel, rows, links, dot);
}

/// out = source − A in
template <class Faces, class Links>
Pass residual_pass(const Faces& s, const Links& m, const RowList& rows, const float* source,
                   const float* in, float* out) {
  const auto voxel = KOKKOS_LAMBDA(const Voxel& v) {
    out[v.index] = source[v.index] - s.outflow(in, v.index, v.twin);
  };
  const int voxels = s.box.voxel_entries;
  const auto links = KOKKOS_LAMBDA(int row) {
    const int at = m.unknown[row];
    out[at] = (at < voxels ? out[at] : source[at]) - m.outflow(in, row);
  };
  return make_pass("solver/operator/residual", s.rows(), voxel, rows, links);
}

/// out = scale (source − A in), in double precision until it is stored.
template <class Faces, class Links>
Pass exact_residual_pass(const Faces& s, const Links& m, const RowList& rows, const double* source,
                         const double* in, double scale, float* out) {
  const auto voxel = KOKKOS_LAMBDA(const Voxel& v) {
    out[v.index] = static_cast<float>(scale * (source[v.index] - s.outflow(in, v.index, v.twin)));
  };
  // The remainder's rows are redone whole: the stencil's and the links' currents nearly cancel, and
  // must do so before any rounding to single precision.
  const auto links = KOKKOS_LAMBDA(int row) {
    const int at = m.unknown[row];
    const double faces = at < s.box.voxel_entries ? s.outflow(in, at, at) : 0;
    out[at] = static_cast<float>(scale * (source[at] - faces - m.outflow(in, row)));
  };
  return make_pass("solver/operator/exact residual", s.rows(), voxel, rows, links);
}

/// A Sweep as a pass, which sums b · y only if `dot` is given.
template <class Faces, class Links>
Pass relax_pass(const Faces& s, const Links& m, const RowList& rows, float weight, const float* b,
                const float* x, float* y, double* dot) {
  const Sweep<Faces, Links> sweep{s, m, weight, b, x, y};
  if (dot == nullptr) return make_pass("solver/operator/relax", s.rows(), sweep, rows, sweep);
  return summing_pass("solver/operator/relax", s.rows(), sweep, rows, sweep, *dot);
}

}  // namespace

FluxOperator::FluxOperator(const Network& network, const std::vector<int>& adjustable)
    : box_(network.unknowns.box),
      grid_(pass_grid(network)),
      comm_(network.unknowns.comm()),
      halo_(network.unknowns),
      inverse_diagonal_(zeros<float>("solver/operator/inverse diagonal", network.unknowns.size())),
      ground_(to_device("solver/operator/ground", network.ground)),
      twin_(zeros<int>("solver/operator/twin rows", box_.rows())) {
  const RemainderRows rows(network);
  conductances_ = gather_conductances(network, rows);
  row_unknown_ = to_device("solver/operator/row unknown", rows.unknown);
  row_start_ = to_device("solver/operator/row start", rows.start);
  column_ = to_device("solver/operator/column", rows.column);
  row_list_ = to_device("solver/operator/row list", rows.first_of_voxel_row);
  extras_ = to_device("solver/operator/extras", extras_by_row(network.unknowns));
  adjustable_ = to_device("solver/operator/adjustable", find_places(network, rows, adjustable));
  renew();
}

void FluxOperator::renew() { prepare(stencil(), remainder(), inverse_diagonal_.data(), twin_); }

Stencil FluxOperator::stencil() const {
  const float *x = conductances_.data(), *y = x + box_.voxel_entries;
  return {box_,
          x,
          y,
          box_.dimension == 3 ? y + box_.voxel_entries : y,
          inverse_diagonal_.data(),
          twin_.data(),
          ground_.size() > 0 ? ground_.data() : nullptr};
}

Remainder FluxOperator::remainder() const {
  return {row_unknown_.data(), row_start_.data(), column_.data(),
          conductances_.data() + (conductances_.size() - column_.size()), count(row_unknown_)};
}

void FluxOperator::set_conductances(const Array<float>& values, int first) {
  const Array<float> conductances = conductances_;
  const Array<int> places = adjustable_;
  for_each(
      "solver/operator/set conductances", count(values), KOKKOS_LAMBDA(int n) {
        const int slot = first + n;
        conductances(places(2 * slot)) = conductances(places(2 * slot + 1)) = values(n);
      });
  renew();
}

void FluxOperator::scale_from(const FluxOperator& other, const Array<float>& factors) {
  const float* factor = factors.data();
  for (int axis = 0; axis < box_.dimension; ++axis) {
    const int first = axis * box_.voxel_entries, stride = box_.stride(axis);
    const float* from = other.conductances_.data() + first;
    float* to = conductances_.data() + first;
    for_each_simd(
        "solver/operator/scale faces", box_.voxel_entries - stride,
        KOKKOS_LAMBDA(int n) { to[n] = from[n] * 0.5F * (factor[n] + factor[n + stride]); });
  }
  const Remainder m = other.remainder();
  float* to = conductances_.data() + (conductances_.size() - column_.size());
  for_each(
      "solver/operator/scale links", m.rows, KOKKOS_LAMBDA(int row) {
        for (int n = m.start[row]; n < m.start[row + 1]; ++n)
          to[n] = m.conductance[n] * 0.5F * (factor[m.unknown[row]] + factor[m.column[n]]);
      });
}

template <class T, class Make>
Pass FluxOperator::product(const Array<T>& x, const Make& make) const {
  Pass pass = ground_.size() == 0
                  ? make(stencil(), remainder())
                  : make(GroundedStencil{stencil()},
                         GroundedRemainder{remainder(), ground_.data(), box_.voxel_entries});
  pass.reads_neighbours = true;
  if (comm_.size() > 1) pass.fill_ghosts = [this, x] { halo_.exchange(x); };
  return pass;
}

Pass FluxOperator::apply(const Array<float>& x, const Array<float>& y, double& dot) const {
  return product(x, [&](const auto& s, const auto& m) {
    return apply_pass(s, m, remainder_rows(), x.data(), y.data(), dot);
  });
}

Pass FluxOperator::residual(const Array<float>& b, const Array<float>& x,
                            const Array<float>& r) const {
  return product(x, [&](const auto& s, const auto& m) {
    return residual_pass(s, m, remainder_rows(), b.data(), x.data(), r.data());
  });
}

Pass FluxOperator::residual(const Array<double>& b, const Array<double>& x, double scale,
                            const Array<float>& r) const {
  return product(x, [&](const auto& s, const auto& m) {
    return exact_residual_pass(s, m, remainder_rows(), b.data(), x.data(), scale, r.data());
  });
}

Pass FluxOperator::relax(float weight, const Array<float>& b, const Array<float>& x,
                         const Array<float>& y, double* dot) const {
  return product(x, [&](const auto& s, const auto& m) {
    return relax_pass(s, m, remainder_rows(), weight, b.data(), x.data(), y.data(), dot);
  });
}

Pass FluxOperator::relax_from_zero(float weight, const Array<float>& b,
                                   const Array<float>& y) const {
  const Stencil s = stencil();
  const float* source = b.data();
  float* out = y.data();
  const auto voxel = KOKKOS_LAMBDA(const Voxel& v) {
    out[v.index] = weight * s.inverse_diagonal[v.twin] * source[v.index];
  };
  const auto extra = KOKKOS_LAMBDA(int n) {
    const int at = s.box.voxel_entries + n;
    out[at] = weight * s.inverse_diagonal[at] * source[at];
  };
  return make_pass("solver/operator/scale", s.rows(), voxel, unknowns().extras, extra);
}

}  // namespace voxemi
