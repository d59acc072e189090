#include "solver/flux_operator.hpp"
#include "solver/vector_algebra.hpp"

// Each product is a pass over the voxels with the stencil, and then a pass over the remainder's
// rows, which adds their links to the voxels' results and makes the extra unknowns' results.

namespace voxemi {
namespace {

Array<float> gather_conductances(const Network& network, const RemainderRows& rows) {
  std::vector<float> values;
  values.reserve(network.faces.size() + rows.link.size());
  for (const Conductance& face : network.faces) values.push_back(face.total);
  for (const int link : rows.link) values.push_back(network.links[link].conductance.total);
  return to_device("solver/operator/conductances", values);
}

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

KOKKOS_FORCEINLINE_FUNCTION float inverse_or_zero(float diagonal) {
  return diagonal > 1e-36F ? 1 / diagonal : 0;
}

void prepare(const Stencil& stencil, const Remainder& remainder, float* inverse,
             const Array<int>& twin) {
  for_each_voxel(
      "solver/operator/diagonal", stencil.box, KOKKOS_LAMBDA(const Voxel& v) {
        inverse[v.index] = inverse_or_zero(stencil.diagonal(v.index));
      });
  for_each(
      "solver/operator/diagonal/remainder", remainder.rows, KOKKOS_LAMBDA(int row) {
        const int at = remainder.unknown[row];
        const float faces = at < stencil.box.voxel_entries ? stencil.diagonal(at) : 0;
        inverse[at] = inverse_or_zero(faces + static_cast<float>(remainder.diagonal(row)));
      });
  find_twin_rows(stencil, twin);
}

/// A Jacobi sweep. Each call returns what it adds to b · y.
struct Sweep {
  Stencil s;
  Remainder m;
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

}  // namespace

FluxOperator::FluxOperator(const Network& network, const std::vector<int>& adjustable)
    : box_(network.unknowns.box),
      comm_(network.unknowns.comm()),
      halo_(network.unknowns),
      inverse_diagonal_(zeros<float>("solver/operator/inverse diagonal", network.unknowns.size())),
      twin_(zeros<int>("solver/operator/twin rows", box_.rows())) {
  const RemainderRows rows(network);
  conductances_ = gather_conductances(network, rows);
  row_unknown_ = to_device("solver/operator/row unknown", rows.unknown);
  row_start_ = to_device("solver/operator/row start", rows.start);
  column_ = to_device("solver/operator/column", rows.column);
  row_sums_ = zeros<double>("solver/operator/row sums", rows.unknown.size());
  adjustable_ = to_device("solver/operator/adjustable", find_places(network, rows, adjustable));
  prepare(stencil(), remainder(), inverse_diagonal_.data(), twin_);
}

Stencil FluxOperator::stencil() const {
  const float *x = conductances_.data(), *y = x + box_.voxel_entries;
  return {
      box_,        x, y, box_.dimension == 3 ? y + box_.voxel_entries : y, inverse_diagonal_.data(),
      twin_.data()};
}

Remainder FluxOperator::remainder() const {
  return {row_unknown_.data(), row_start_.data(), column_.data(),
          conductances_.data() + (conductances_.size() - column_.size()), count(row_unknown_)};
}

void FluxOperator::set_conductances(const Array<float>& values) {
  const Array<float> conductances = conductances_;
  const Array<int> places = adjustable_;
  for_each(
      "solver/operator/set conductances", count(values), KOKKOS_LAMBDA(int n) {
        conductances(places(2 * n)) = conductances(places(2 * n + 1)) = values(n);
      });
  prepare(stencil(), remainder(), inverse_diagonal_.data(), twin_);
}

double FluxOperator::apply(const Array<float>& x, const Array<float>& y) const {
  halo_.exchange(x);
  const Stencil s = stencil();
  const Remainder m = remainder();
  const float* in = x.data();
  float* out = y.data();
  const double voxels = sum_over_voxels(
      "solver/operator/apply", s.rows(), KOKKOS_LAMBDA(const Voxel& v) {
        const float flow = s.outflow(in, v.index, v.twin);
        out[v.index] = flow;
        return in[v.index] * flow;
      });
  return voxels + sum_over(
                      "solver/operator/apply/remainder", m.rows, KOKKOS_LAMBDA(int row) {
                        const int at = m.unknown[row];
                        const float flow = m.outflow(in, row);
                        out[at] = at < s.box.voxel_entries ? out[at] + flow : flow;
                        return static_cast<double>(in[at]) * flow;
                      });
}

void FluxOperator::residual(const Array<float>& b, const Array<float>& x,
                            const Array<float>& r) const {
  halo_.exchange(x);
  const Stencil s = stencil();
  const Remainder m = remainder();
  const float *source = b.data(), *in = x.data();
  float* out = r.data();
  for_each_voxel(
      "solver/operator/residual", s.rows(), KOKKOS_LAMBDA(const Voxel& v) {
        out[v.index] = source[v.index] - s.outflow(in, v.index, v.twin);
      });
  for_each(
      "solver/operator/residual/remainder", m.rows, KOKKOS_LAMBDA(int row) {
        const int at = m.unknown[row];
        out[at] = (at < s.box.voxel_entries ? out[at] : source[at]) - m.outflow(in, row);
      });
}

double FluxOperator::residual(const Array<double>& b, const Array<double>& x, double scale,
                              const Array<float>& r) const {
  halo_.exchange(x);
  const Stencil s = stencil();
  const Remainder m = remainder();
  const double *source = b.data(), *in = x.data(), *sums = row_sums_.data();
  float* out = r.data();
  for_each_voxel(
      "solver/operator/exact residual", s.rows(), KOKKOS_LAMBDA(const Voxel& v) {
        out[v.index] =
            static_cast<float>(scale * (source[v.index] - s.outflow(in, v.index, v.twin)));
      });
  // These rows are redone whole: their two parts cancel, and must do so before any rounding.
  multiply(m, count(column_), x, row_sums_);
  for_each(
      "solver/operator/exact residual/remainder", m.rows, KOKKOS_LAMBDA(int row) {
        const int at = m.unknown[row];
        const double faces = at < s.box.voxel_entries ? s.outflow(in, at, at) : 0;
        out[at] = static_cast<float>(scale *
                                     (source[at] - faces - (m.diagonal(row) * in[at] - sums[row])));
      });
  return local_dot<float>(box_, r, r);
}

void FluxOperator::relax(float weight, const Array<float>& b, const Array<float>& x,
                         const Array<float>& y) const {
  halo_.exchange(x);
  const Sweep sweep{stencil(), remainder(), weight, b.data(), x.data(), y.data()};
  for_each_voxel("solver/operator/relax", sweep.s.rows(), sweep);
  for_each(
      "solver/operator/relax/remainder", sweep.m.rows, KOKKOS_LAMBDA(int row) { sweep(row); });
}

double FluxOperator::relax_and_dot(float weight, const Array<float>& b, const Array<float>& x,
                                   const Array<float>& y) const {
  halo_.exchange(x);
  const Sweep sweep{stencil(), remainder(), weight, b.data(), x.data(), y.data()};
  const double voxels = sum_over_voxels("solver/operator/relax", sweep.s.rows(), sweep);
  return voxels + sum_over("solver/operator/relax/remainder", sweep.m.rows, sweep);
}

void FluxOperator::relax_from_zero(float weight, const Array<float>& b,
                                   const Array<float>& y) const {
  const Stencil s = stencil();
  const float* source = b.data();
  float* out = y.data();
  for_each_voxel(
      "solver/operator/scale", s.rows(), KOKKOS_LAMBDA(const Voxel& v) {
        out[v.index] = weight * s.inverse_diagonal[v.twin] * source[v.index];
      });
  for_each_simd(
      "solver/operator/scale/extras", box_.owned_extras, KOKKOS_LAMBDA(int n) {
        const int at = s.box.voxel_entries + n;
        out[at] = weight * s.inverse_diagonal[at] * source[at];
      });
}

}  // namespace voxemi
