#include "solver/multigrid.hpp"

#include <optional>

#include "solver/aggregation.hpp"
#include "solver/coarsening.hpp"
#include "solver/dense_solver.hpp"
#include "solver/gathered_vector.hpp"
#include "solver/transfer.hpp"

namespace voxemi {
namespace {

/// Two Jacobi sweeps with these weights are the degree-2 Chebyshev smoother for the eigenvalues
/// of D⁻¹A in [0.4, 2]: the weights are the reciprocals of that polynomial's roots.
constexpr float short_step = 1 / (1.2F + 0.8F * 0.70710678F);
constexpr float long_step = 1 / (1.2F - 0.8F * 0.70710678F);

constexpr float merge_threshold = 0.04F;
constexpr int largest_dense_level = 150;

}  // namespace

struct Multigrid::Level {
  Transfer transfer;
  /// Not so for a level on the fine grid itself, which only merges tight pairs.
  bool visited_twice;
  /// Where the processes stop sharing the work, and each takes all of it.
  std::optional<GatheredVector> gathered;
  /// The last level has `direct`, and the others have `a`.
  std::optional<FluxOperator> a;
  std::optional<DenseSolver> direct;
  Array<float> b, x, scratch;
};

Multigrid::Multigrid(const Network& fine) {
  Network coarse;
  float threshold = merge_threshold;
  for (const Network* network = &fine; levels_.empty() || !levels_.back().direct;
       network = &coarse) {
    const bool unties = levels_.empty() && has_tight_pairs(fine);
    Coarsening step =
        coarsen(*network, unties ? Index3{1, 1, 1} : choose_factors(*network), threshold);
    Level level{Transfer(network->unknowns, step), !unties};
    // Once a single block is left, only a lower threshold makes progress.
    if (!unties && step.blocks.factor == Index3{1, 1, 1}) threshold /= 2;
    coarse = std::move(step.coarse);
    if (should_gather(coarse)) {
      Gathering gathering = gather(coarse);
      level.gathered.emplace(coarse.unknowns, gathering);
      coarse = std::move(gathering.whole);
    }
    if (coarse.unknowns.partition.comm.size() == 1 &&
        coarse.unknowns.owned_count() <= largest_dense_level) {
      level.direct.emplace(coarse);
    } else {
      level.a.emplace(coarse);
    }
    level.b = zeros<float>("solver/multigrid/b", coarse.unknowns.size());
    level.x = zeros<float>("solver/multigrid/x", coarse.unknowns.size());
    level.scratch = zeros<float>("solver/multigrid/scratch", coarse.unknowns.size());
    levels_.push_back(std::move(level));
  }
}

Multigrid::~Multigrid() = default;
Multigrid::Multigrid(Multigrid&& other) noexcept = default;
Multigrid& Multigrid::operator=(Multigrid&& other) noexcept = default;

void Multigrid::apply(const FluxOperator& fine, const Array<float>& b, const Array<float>& x,
                      const Array<float>& scratch) const {
  cycle(fine, 0, b, x, scratch, true);
}

void Multigrid::cycle(const FluxOperator& a, int next, const Array<float>& b, const Array<float>& x,
                      const Array<float>& scratch, bool from_zero) const {
  if (from_zero) {
    a.relax_from_zero(short_step, b, scratch);
  } else {
    a.relax(short_step, b, x, scratch);
  }
  a.relax(long_step, b, scratch, x);

  const Level& coarse = levels_[next];
  a.residual(b, x, scratch);
  coarse.transfer.restrict_to(scratch, coarse.gathered ? coarse.gathered->part() : coarse.b);
  if (coarse.gathered) coarse.gathered->collect_into(coarse.b);
  if (coarse.direct) {
    coarse.direct->solve(coarse.b, coarse.x);
  } else {
    cycle(*coarse.a, next + 1, coarse.b, coarse.x, coarse.scratch, true);
    if (coarse.visited_twice) cycle(*coarse.a, next + 1, coarse.b, coarse.x, coarse.scratch, false);
  }
  if (coarse.gathered) coarse.gathered->take_from(coarse.x);
  coarse.transfer.add_prolonged(coarse.gathered ? coarse.gathered->part() : coarse.x, x);

  a.relax(long_step, b, x, scratch);
  a.relax(short_step, b, scratch, x);
}

}  // namespace voxemi
