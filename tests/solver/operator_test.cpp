#include "stepping/stepper.hpp"
#include "support/cases.hpp"

using namespace voxemi;
using namespace voxemi::test;

namespace {

using Matrix = std::vector<std::vector<double>>;

/// The finite-volume matrix written out face by face, from the regions and the case alone.
Matrix assemble_plainly(const Problem& problem, double stage) {
  const Case& c = problem.c;
  const Grid& grid = problem.mesh.grid;
  const auto region = [&](const Index3& at) {
    return problem.mesh.region[problem.mesh.unknowns.index(at)];
  };
  const auto impedance = [&](int a, int b) {
    const InterfaceLayer& table = a > 0 && b > 0 ? c.gap[0] : c.membrane[0];
    const InterfaceLayer& own = a * b == 0 && a + b == 2 ? c.membrane[1] : table;
    return a == b ? 0
                  : 1 / (own.capacitance.value()({}) / stage + 1 / table.resistance.value()({}));
  };
  Matrix matrix(grid.voxels(), std::vector<double>(grid.voxels()));
  for_each_index({}, grid.size, [&](const Index3& at) {
    std::vector<double>& row = matrix[grid.number(at)];
    for (int side = 0; side < 2 * grid.dimension; ++side) {
      const Index3 next = shifted(at, side / 2, outward(side));
      const double area = grid.face_area(side / 2), half = grid.spacing[side / 2] / 2;
      const double near = half / c.conductivity.of(region(at));
      if (problem.mesh.unknowns.owns(next)) {
        const double g = area / (near + half / c.conductivity.of(region(next)) +
                                 impedance(region(at), region(next)));
        row[grid.number(at)] += g;
        row[grid.number(next)] -= g;
      } else if (region(at) == 0 && c.boundary[side] &&
                 c.boundary[side]->kind == BoundaryCondition::Kind::potential) {
        row[grid.number(at)] += area / near;
      }
    }
  });
  return matrix;
}

/// The matrix of a linear map on the owned unknowns, column by column.
template <class T, class Apply>
Matrix tabulate(const Unknowns& unknowns, const Apply& apply) {
  Matrix columns;
  const Array<float> out = zeros<float>("test/out", unknowns.size());
  unknowns.for_each_owned([&](int column) {
    std::vector<T> unit(unknowns.size());
    unit[column] = 1;
    apply(to_device("test/unit", unit), out);
    const std::vector<float> values = to_host(out);
    columns.emplace_back();
    unknowns.for_each_owned([&](int row) { columns.back().push_back(values[row]); });
  });
  return columns;
}

/// The largest difference of entries, relative to the entry or, with `by_diagonal`, to its
/// diagonals.
double distance(const Matrix& a, const Matrix& b, bool by_diagonal = false) {
  double most = 0;
  for (int i = 0; i < count(a); ++i)
    for (int j = 0; j < count(a); ++j) {
      const double size = by_diagonal ? std::sqrt(b[i][i] * b[j][j]) : std::abs(b[j][i]);
      most = std::max(most, std::abs(a[i][j] - b[j][i]) / (size + 1e-300));
    }
  return most;
}

bool has_cholesky_factor(Matrix a) {
  for (int k = 0; k < count(a); ++k) {
    if (!(a[k][k] > 0)) return false;
    for (int i = k + 1; i < count(a); ++i)
      for (int j = i; a[k][i] != 0 && j < count(a); ++j) a[i][j] -= a[k][i] / a[k][k] * a[k][j];
  }
  return true;
}

}  // namespace

TEST_CASE("on random lattices the operator is the plain matrix, symmetric and positive definite") {
  const unsigned seed = GENERATE(range(1U, 41U));
  CAPTURE(seed);
  const Problem problem(random_lattice(seed));
  PassiveElements elements(problem.mesh, problem.materials, problem.c.conductivity);
  // Built for one stage and then changed to another, as a run does.
  const MeshNetwork network = stage_network(problem, elements, {0.5, true});
  FluxOperator a(network.network, network.element_slots);
  elements.set_stage({0.03, true});
  a.set_conductances(elements.conductance());

  const Unknowns& unknowns = problem.mesh.unknowns;
  const Array<double> zero = a.vector<double>("test/zero");
  const Matrix precise = tabulate<double>(unknowns, [&](const auto& x, const auto& y) {
    a.run(std::vector<Pass>(1, a.residual(zero, x, -1, y)));
  });
  double dot = 0;
  const Matrix fast = tabulate<float>(unknowns, [&](const auto& x, const auto& y) {
    a.run(std::vector<Pass>(1, a.apply(x, y, dot)));
  });
  const Matrix plain = assemble_plainly(problem, 0.03);
  // Conductances and results are each rounded to single precision.
  CHECK(distance(precise, plain) < 1.2e-7);
  CHECK(distance(fast, plain) < 4e-7);
  CHECK(distance(precise, precise) == 0);
  CHECK(has_cholesky_factor(precise));
}

TEST_CASE("on random lattices the multigrid cycle is symmetric and positive definite") {
  const unsigned seed = GENERATE(range(1U, 21U));
  CAPTURE(seed);
  const Problem problem(random_lattice(seed));
  PassiveElements elements(problem.mesh, problem.materials, problem.c.conductivity);
  const Network network = stage_network(problem, elements, {0.01, true}).network;
  const FluxOperator a(network);
  const Multigrid multigrid(network);
  const Array<float> scratch = a.vector<float>("test/scratch");
  const Matrix cycle = tabulate<float>(problem.mesh.unknowns, [&](const auto& b, const auto& x) {
    multigrid.apply(a, b, x, scratch);
  });
  CHECK(distance(cycle, cycle, true) < 1e-4);
  CHECK(has_cholesky_factor(cycle));
}

TEST_CASE("on random lattices no cell gains or loses current") {
  const unsigned seed = GENERATE(range(1U, 41U));
  CAPTURE(seed);
  const Problem problem(random_lattice(seed));
  const Mesh& mesh = problem.mesh;
  Stepper stepper(problem);
  for (int step = 0; step < 2; ++step) {
    const std::vector<double> current = to_host(stepper.elements().current());
    std::vector<double> net(mesh.cells() + 1);
    double gross = 0;
    for (int n = 0; n < count(current); ++n) {
      net[mesh.region[mesh.elements[n].a]] += mesh.elements[n].area * current[n];
      net[mesh.region[mesh.elements[n].b]] -= mesh.elements[n].area * current[n];
      gross += mesh.elements[n].area * std::abs(current[n]);
    }
    REQUIRE(gross > 1e-3);
    for (int cell = 1; cell <= mesh.cells(); ++cell) CHECK(std::abs(net[cell]) < 1e-10 * gross);
    stepper.advance();
  }
}
