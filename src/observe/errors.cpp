#include "observe/errors.hpp"

#include "mesh/selection.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

std::vector<double> jump_errors(const Mesh& mesh, const ExactState& exact, std::vector<double> v) {
  for_each_on_host(count(v), [&](int n) { v[n] -= exact.jump(mesh.elements[n]); });
  return v;
}

std::vector<double> potential_errors(const Problem& problem, const ExactState& exact,
                                     std::vector<double> u) {
  const Mesh& mesh = problem.mesh;
  for_each_on_host(count(u),
                   [&](int n) { u[n] = mesh.region[n] < 0 ? 0 : u[n] - exact.potential(n); });
  if (problem.terminals.floating) {
    const bool has_bath = problem.measures.volume[0] > 0;
    std::vector<double> sums(2);
    mesh.unknowns.for_each_owned([&](int n) {
      if (has_bath && mesh.region[n] != 0) return;
      sums[0] += mesh.volume(n) * u[n];
      sums[1] += mesh.volume(n);
    });
    sums = problem.comm().sum(sums);
    for (double& error : u) error -= sums[0] / sums[1];
  }
  return u;
}

ErrorNorms error_norms(const Problem& problem, double t, std::vector<double> potentials,
                       std::vector<double> jumps) {
  const ExactState exact(*problem.exact, problem.mesh, t);
  const std::vector<double> of_u = potential_errors(problem, exact, std::move(potentials)),
                            of_v = jump_errors(problem.mesh, exact, std::move(jumps));
  const Mesh& mesh = problem.mesh;
  const Measures& measures = problem.measures;
  const std::optional<Formula>& where = problem.c.exact.value().where;
  std::vector<double> u(mesh.cell_numbers.size()), v(u.size()), w(measures.junctions.size());
  mesh.unknowns.for_each_owned([&](int n) {
    if (mesh.region[n] >= 0 && (!where || (*where)(mesh.center(n), t, mesh.cell_number(n)) != 0))
      u[mesh.region[n]] += mesh.volume(n) * of_u[n] * of_u[n];
  });
  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& element = mesh.elements[n];
    if (!element.owned || (where && evaluate_on(*where, mesh, element, t) == 0)) continue;
    double& sum =
        mesh.is_gap(n) ? w[measures.junction_of(mesh, element)] : v[mesh.region[element.a]];
    sum += element.area * of_v[n] * of_v[n];
  }
  for (std::vector<double>* sums : {&u, &v, &w}) *sums = problem.comm().sum(*sums);

  ErrorNorms norms;
  norms.u_e = std::sqrt(u[0]);
  for (int cell = 1; cell <= mesh.cells(); ++cell) {
    norms.u_i.emplace_back(std::to_string(mesh.cell_numbers[cell]), std::sqrt(u[cell]));
    norms.v.emplace_back(std::to_string(mesh.cell_numbers[cell]), std::sqrt(v[cell]));
  }
  for (int n = 0; n < count(w); ++n) {
    const auto [k, l] = measures.junctions[n];
    norms.w.emplace_back(fmt::format("{}-{}", mesh.cell_numbers[k], mesh.cell_numbers[l]),
                         std::sqrt(w[n]));
  }
  return norms;
}

}  // namespace voxemi
