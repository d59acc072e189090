#include "hypre_solver.hpp"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#include "platform/stopwatch.hpp"

namespace voxemi::benchmark {
namespace {

HYPRE_IJVector make_vector(const std::vector<int>& rows, const double* values) {
  HYPRE_IJVector vector = nullptr;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, rows.front(), rows.back(), &vector);
  HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector);
  HYPRE_IJVectorSetValues(vector, count(rows), rows.data(), values);
  HYPRE_IJVectorAssemble(vector);
  return vector;
}

template <class Object, class Holder>
Object object_of(HYPRE_Int (*get)(Holder, void**), Holder holder) {
  void* object = nullptr;
  get(holder, &object);
  return static_cast<Object>(object);
}

HYPRE_Solver make_amg(const HypreSetting& setting) {
  HYPRE_Solver amg = nullptr;
  HYPRE_BoomerAMGCreate(&amg);
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0);
  HYPRE_BoomerAMGSetCoarsenType(amg, setting.coarsening);
  HYPRE_BoomerAMGSetAggNumLevels(amg, setting.aggressive_levels);
  HYPRE_BoomerAMGSetStrongThreshold(amg, setting.strength);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, setting.down, 1);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, setting.up, 2);
  HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
  return amg;
}

template <class Work>
double seconds_on_all_ranks(const Work& work) {
  MPI_Barrier(MPI_COMM_WORLD);
  const Stopwatch watch;
  work();
  MPI_Barrier(MPI_COMM_WORLD);
  return watch.seconds();
}

}  // namespace

std::vector<HypreSetting> hypre_settings() {
  const int pmis = 8, hmis = 10, forward = 13, backward = 14, plain_forward = 3, plain_backward = 4,
            jacobi = 18;
  return {{"1 aggressive level", hmis, 1, 0.25, forward, backward},
          {"1 aggressive level, hybrid Gauss-Seidel", hmis, 1, 0.25, plain_forward, plain_backward},
          {"defaults", hmis, 0, 0.25, forward, backward},
          {"strength 0.5", hmis, 0, 0.5, forward, backward},
          {"2 aggressive levels", hmis, 2, 0.25, forward, backward},
          {"1 aggressive level, PMIS", pmis, 1, 0.25, forward, backward},
          {"1 aggressive level, l1-Jacobi", hmis, 1, 0.25, jacobi, jacobi}};
}

HypreSolver::HypreSolver(const StageSystem& system) : unknowns_(system.network.unknowns.size()) {
  HYPRE_Init();
  const AssembledSystem assembled(system);
  unknown_of_row_ = assembled.unknown_of_row;
  const Communicator world = Communicator::world();
  const auto cut = [&](int rank) {
    return static_cast<int>(unknown_of_row_.size() * rank / world.size());
  };
  for (int row = cut(world.rank()); row < cut(world.rank() + 1); ++row) my_rows_.push_back(row);

  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, my_rows_.front(), my_rows_.back(), my_rows_.front(),
                       my_rows_.back(), &matrix_);
  HYPRE_IJMatrixSetObjectType(matrix_, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(matrix_);
  for (const int row : my_rows_)
    for (const AssembledSystem::Entry& entry : assembled.rows[row]) {
      int one = 1;
      HYPRE_IJMatrixAddToValues(matrix_, 1, &one, &row, &entry.column, &entry.value);
    }
  HYPRE_IJMatrixAssemble(matrix_);
  b_ = make_vector(my_rows_, &assembled.b[my_rows_.front()]);
  x_ = make_vector(my_rows_, &assembled.b[my_rows_.front()]);
}

HypreSolver::~HypreSolver() {
  HYPRE_IJMatrixDestroy(matrix_);
  HYPRE_IJVectorDestroy(b_);
  HYPRE_IJVectorDestroy(x_);
  HYPRE_Finalize();
}

Timing HypreSolver::solve(const HypreSetting& setting, double tolerance, int repeats) const {
  auto* a = object_of<HYPRE_ParCSRMatrix>(HYPRE_IJMatrixGetObject, matrix_);
  auto* b = object_of<HYPRE_ParVector>(HYPRE_IJVectorGetObject, b_);
  auto* x = object_of<HYPRE_ParVector>(HYPRE_IJVectorGetObject, x_);
  HYPRE_Solver amg = make_amg(setting), cg = nullptr;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
  HYPRE_ParCSRPCGSetTol(cg, tolerance);
  HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
  HYPRE_ParCSRPCGSetMaxIter(cg, 200);
  HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);

  Timing timing{seconds_on_all_ranks([&] { HYPRE_ParCSRPCGSetup(cg, a, b, x); }), HUGE_VAL, 0, {}};
  for (int n = 0; n < repeats; ++n) {
    HYPRE_ParVectorSetConstantValues(x, 0);
    timing.solve =
        std::min(timing.solve, seconds_on_all_ranks([&] { HYPRE_ParCSRPCGSolve(cg, a, b, x); }));
  }
  HYPRE_ParCSRPCGGetNumIterations(cg, &timing.iterations);
  HYPRE_ParCSRPCGDestroy(cg);
  HYPRE_BoomerAMGDestroy(amg);
  HYPRE_ClearAllErrors();

  std::vector<double> mine(my_rows_.size());
  HYPRE_IJVectorGetValues(x_, count(my_rows_), my_rows_.data(), mine.data());
  const std::vector<double> by_row = Communicator::world().gather(mine);
  timing.solution.resize(unknowns_);
  for (int row = 0; row < count(by_row); ++row) timing.solution[unknown_of_row_[row]] = by_row[row];
  return timing;
}

}  // namespace voxemi::benchmark
