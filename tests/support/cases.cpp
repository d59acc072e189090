#include "support/cases.hpp"

#include "build_info.hpp"
#include "run/run.hpp"
#include "stepping/stepper.hpp"

namespace voxemi::test {

Settings operator+(Settings first, const Settings& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Case shipped(const std::string& name, const Settings& settings) {
  return load_case(fmt::format("{}/cases/{}.toml", build_info::source_folder, name), settings);
}

double least_order(const NamedValues& coarse, const NamedValues& fine) {
  REQUIRE(coarse.size() == fine.size());
  REQUIRE_FALSE(coarse.empty());
  double least = HUGE_VAL;
  for (std::size_t n = 0; n < fine.size(); ++n) {
    const double order = std::log2(coarse[n].second / fine[n].second);
    UNSCOPED_INFO(fmt::format("{}: {:.3e} to {:.3e}, order {:.2f}", fine[n].first, coarse[n].second,
                              fine[n].second, order));
    REQUIRE(std::isfinite(order));
    least = std::min(least, order);
  }
  return least;
}

ErrorNorms errors_of(const Case& c) { return run_case(c).summary.errors.value(); }

std::vector<double> final_jumps(const Case& c) {
  const Problem problem(c);
  Stepper stepper(problem);
  while (!problem.schedule.is_over(stepper.time())) stepper.advance();
  return to_host(stepper.elements().v());
}

std::vector<double> final_potentials(const Case& c) {
  const Problem problem(c);
  Stepper stepper(problem);
  while (!problem.schedule.is_over(stepper.time())) stepper.advance();
  return to_host(stepper.potential());
}

int iterations_from_zero(const Case& c) {
  const Problem problem(c);
  const Mesh& mesh = problem.mesh;
  PassiveElements elements(mesh, problem.materials, problem.c.conductivity);
  const Network network = stage_network(problem, elements, usual_stage(problem)).network;
  const std::vector<float> conductance = to_host(elements.conductance());
  const FluxOperator a(network);
  const Multigrid multigrid(network);
  WorkVectors work(mesh.unknowns.size());
  ConjugateGradients cg(work);

  int most = 0;
  for (const bool rough : {true, false}) {
    std::vector<double> b(mesh.unknowns.size());
    for (int n = 0; n < count(mesh.elements); ++n) {
      const Element& element = mesh.elements[n];
      const double x =
          (element.center[0] - mesh.grid.origin[0]) / (mesh.grid.size[0] * mesh.grid.spacing[0]);
      const double v = rough            ? std::sin(1e5 * dot(element.center, {1.1, 2.3, 3.7}))
                       : mesh.is_gap(n) ? 0
                                        : std::tanh(10 * x - 4);
      b[element.a] += conductance[n] * v;
      b[element.b] -= conductance[n] * v;
    }
    const Array<double> x = a.vector<double>("test/x");
    const SolveReport report = cg.solve(a, multigrid, to_device("test/b", b), x, {1e-8, 0, 0, 200});
    REQUIRE(report.outcome == SolveReport::Outcome::converged);

    // The residual again, without the operator.
    const std::vector<double> u = to_host(x);
    std::vector<double> r = b;
    network.for_each_link([&](const Link& link) {
      r[link.a] -= link.conductance.total * (u[link.a] - u[link.b]);
      r[link.b] += link.conductance.total * (u[link.a] - u[link.b]);
    });
    double left = 0, whole = 0;
    mesh.unknowns.for_each_owned([&](int n) {
      left += r[n] * r[n];
      whole += b[n] * b[n];
    });
    REQUIRE(std::sqrt(problem.comm().sum(left) / problem.comm().sum(whole)) < 1.001e-8);
    most = std::max(most, report.iterations);
  }
  return most;
}

Case random_lattice(unsigned seed, const Settings& settings) {
  std::mt19937 random(seed);
  const auto pick = [&](int low, int high) {
    return low + static_cast<int>(random() % (high - low + 1));
  };
  const auto positive = [&] { return std::pow(10.0, pick(-10, 10) / 10.0); };
  const int dimension = pick(2, 3);
  std::vector<double> spacing, body, length, width, margin;
  std::vector<int> cells;
  for (int axis = 0; axis < dimension; ++axis) {
    const double h = pick(1, 4) / 4.0;
    const int across = pick(1, 3);
    spacing.push_back(h);
    cells.push_back(axis == 0 ? 2 : pick(1, 5 - dimension));
    body.push_back(across * h);
    width.push_back((across == 3 ? 1 : across) * h);
    length.push_back(axis < 2 ? pick(0, 1) * h : 0);
    margin.push_back((axis == 0 ? 1 : pick(0, 1)) * h);
  }
  const auto list = [](const auto& values) { return fmt::format("[{}]", fmt::join(values, ", ")); };
  std::string text = fmt::format(
      "units = 'none'\ngrid.spacing = {}\n"
      "geometry = {{ kind = 'lattice', cells = {}, body = {}, connector_length = {}, "
      "connector_width = {}, margin = {} }}\n"
      "time = {{ end = 0.2, steps = 2 }}\nsolver.tolerance = 1e-13\n",
      list(spacing), list(cells), list(body), list(length), list(width), list(margin));
  for (const char* key :
       {"conductivity.intracellular", "conductivity.extracellular", "membrane.capacitance",
        "membrane.resistance", "membrane.rest", "gap.capacitance", "gap.resistance"})
    text += fmt::format("{} = {}\n", key, positive());
  text += "membrane.initial = 'sin(3 * x + y) + k'\nboundary.x_min.potential = 'y'\n";
  for (const char* side : {"x_max", "y_min", "y_max"})
    text +=
        fmt::format("boundary.{}.{} = 'x + t'\n", side, pick(0, 1) == 0 ? "potential" : "current");
  text += fmt::format("[[membrane.region]]\ncells = [2]\ncapacitance = {}\n", positive());
  return parse_case(text, "random.toml", settings);
}

}  // namespace voxemi::test
