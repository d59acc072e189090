// Solves one stage of a case from zero with voxemi and with hypre, on the same cores.
//
//     OMP_NUM_THREADS=2 mpirun -n 2 --bind-to none voxemi-against-hypre CASE [KEY=VALUE]...
//
// voxemi runs with threads on the first rank while the others sleep; hypre then runs on all ranks.

#include <fmt/format.h>

#include <thread>

#include "hypre_solver.hpp"
#include "platform/stopwatch.hpp"
#include "solver/conjugate_gradients.hpp"
#include "voxemi/runtime.hpp"

namespace voxemi::benchmark {
namespace {

constexpr double tolerance = 1e-8;
constexpr int repeats = 3;

/// MPI's own barrier spins, and would take a core from the rank that is working.
void sleep_until_all_arrive() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; done == 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE))
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
}

Timing solve_with_voxemi(const StageSystem& system) {
  const Stopwatch setup;
  const FluxOperator a(system.network);
  const Multigrid multigrid(system.network);
  const ConjugateGradients cg(a);
  Timing timing{setup.seconds(), HUGE_VAL, 0, {}};
  const Array<double> b = to_device("benchmark/b", system.b), x = a.vector<double>("benchmark/x");
  for (int n = 0; n < repeats; ++n) {
    Kokkos::deep_copy(x, 0.0);
    const Stopwatch watch;
    timing.iterations = cg.solve(a, multigrid, b, x, {tolerance, 0, 0, 200}).iterations;
    timing.solve = std::min(timing.solve, watch.seconds());
  }
  timing.solution = to_host(x);
  return timing;
}

int compare(const std::string& file, const std::vector<std::string>& settings) {
  const bool prints = Communicator::world().is_root();
  const Problem problem(load_case(file, settings), Communicator());
  const StageSystem system(problem);
  const auto unknowns = static_cast<double>(problem.measures.unknowns);
  const auto report = [&](const std::string& name, const Timing& timing) {
    const double residual = system.relative_residual(timing.solution);
    fmt::print("| {} | {} | {:.3f} | {:.4f} | {:.0f} | {:.1e} |\n", name, timing.iterations,
               timing.setup, timing.solve, 1e9 * timing.solve / unknowns, residual);
    return residual <= 2 * tolerance;
  };

  sleep_until_all_arrive();
  const Timing ours = prints ? solve_with_voxemi(system) : Timing{};
  sleep_until_all_arrive();
  if (prints)
    fmt::print(
        "{} voxels, {} cells\n\n| Solver | Iterations | Set-up (s) | Solve (s) | ns per unknown | "
        "Residual |\n"
        "|---|---|---|---|---|---|\n",
        problem.mesh.grid.voxels(), problem.mesh.cells());
  const bool solved = !prints || report("voxemi", ours);

  const HypreSolver hypre(system);
  double best = HUGE_VAL;
  for (const HypreSetting& setting : hypre_settings()) {
    const Timing theirs = hypre.solve(setting, tolerance, repeats);
    if (prints && report(fmt::format("hypre, {}", setting.name), theirs))
      best = std::min(best, theirs.solve);
  }
  if (prints)
    fmt::print("\nvoxemi solves it {:.1f} times faster than hypre's best setting.\n",
               best / ours.solve);
  return solved ? 0 : 1;
}

}  // namespace
}  // namespace voxemi::benchmark

int main(int argc, char** argv) {
  const voxemi::Runtime runtime;
  int launched = 0;
  MPI_Initialized(&launched);
  try {
    if (argc < 2 || launched == 0)
      throw std::invalid_argument("usage: mpirun -n 2 voxemi-against-hypre CASE [KEY=VALUE]...");
    return voxemi::benchmark::compare(argv[1], {argv + 2, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
