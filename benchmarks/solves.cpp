#include <thread>

#include "benchmarks.hpp"
#include "hypre_solver.hpp"
#include "solver/conjugate_gradients.hpp"
#include "timing.hpp"

namespace voxemi::benchmark {
namespace {

constexpr double tolerance = 1e-8;
constexpr int repeats = 3;

/// MPI's own barrier spins, and would take a core from the rank that is working.
void sleep_until_all_arrive() {
  if (Communicator::world().size() == 1) return;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; done == 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE))
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
}

Timing solve_with_voxemi(const StageSystem& system) {
  const Stopwatch setup;
  const FluxOperator a(system.network);
  const Multigrid multigrid(system.network);
  WorkVectors work(system.b.size());
  ConjugateGradients cg(work);
  Timing timing{setup.seconds(), 0, 0, {}};
  const Array<double> b = to_device("benchmark/b", system.b), x = a.vector<double>("benchmark/x");
  timing.solve = fastest_of(repeats, [&] {
    fill_array(x, 0.0);
    timing.iterations = cg.solve(a, multigrid, b, x, {tolerance, 0, 0, 200}).iterations;
  });
  timing.solution = to_host(x);
  return timing;
}

Json describe(const char* name, const Timing& timing, const StageSystem& system) {
  return {{"name", name},
          {"iterations", timing.iterations},
          {"setup", timing.setup},
          {"solve", timing.solve},
          {"residual", system.relative_residual(timing.solution)}};
}

}  // namespace

Json time_solves(const Case& c) {
  const Communicator world = Communicator::world();
  const Problem problem(c, Communicator());
  const StageSystem system(problem);
  Json figures{{"voxels", problem.mesh.grid.voxels()}};
  sleep_until_all_arrive();
  if (world.is_root()) figures["voxemi"] = describe("voxemi", solve_with_voxemi(system), system);
  sleep_until_all_arrive();
  if (world.size() == 1) return figures;

  // Each setting gets one solve, and the fastest then gets as many as voxemi had.
  const HypreSolver hypre(system);
  std::vector<HypreSetting> settings = hypre_settings();
  // On a large system only the settings that ever win on a small one.
  if (problem.mesh.grid.voxels() > 3000000) settings.resize(2);
  double least = HUGE_VAL;
  const HypreSetting* best = nullptr;
  for (const HypreSetting& setting : settings) {
    const Timing timing = hypre.solve(setting, tolerance, 1);
    figures["tried"].push_back(describe(setting.name, timing, system));
    const double seconds = world.max(timing.solve);
    if (figures["tried"].back()["residual"] > 2 * tolerance || seconds >= least) continue;
    least = seconds;
    best = &setting;
  }
  if (best == nullptr)
    throw std::runtime_error("hypre reached the tolerance with none of its settings");
  Timing timing = hypre.solve(*best, tolerance, repeats - 1);
  timing.solve = std::min(timing.solve, least);
  figures["hypre"] = describe(best->name, timing, system);
  return figures;
}

}  // namespace voxemi::benchmark
