#include "solver/multigrid.hpp"

#include <cmath>
#include <optional>

#include "solver/aggregation.hpp"
#include "solver/algebraic_cycle.hpp"
#include "solver/coarsening.hpp"
#include "solver/gathered_vector.hpp"
#include "solver/transfer.hpp"

namespace voxemi {
namespace {

/// Jacobi sweeps with these weights are the Chebyshev smoother for the eigenvalues of D⁻¹A from
/// `least` to 2: the weights are the reciprocals of its roots.
std::vector<float> chebyshev_weights(int degree, double least) {
  std::vector<float> weights(degree);
  for (int n = 0; n < degree; ++n)
    weights[n] =
        static_cast<float>(2 / (2 + least + (2 - least) * std::cos(pi * (n + 0.5) / degree)));
  return weights;
}
/// Coarser levels have many irregular links, and get one Jacobi sweep with this weight. The
/// eigenvalues of D⁻¹A reach 2, so it must be below 1 to damp them all.
constexpr float single_sweep_weight = 0.95F;

/// The threshold of `aggregate`.
constexpr float merge_threshold = 0.06F;
/// The threshold in an anisotropic network. It keeps long voxels from merging along their length.
constexpr float anisotropic_threshold = 0.12F;
/// A level with at most this many unknowns is gathered and left to the algebraic cycle, even if it
/// is the first.
constexpr double small_level = 2000;

/// How far a level's links may be stretched (see `coarsen`), and whether it is visited twice.
///
/// Stretching the links makes a level over-correct by up to that factor, and a second visit is
/// positive definite only while all the over-correction below it is at most 2. Where levels shrink
/// slowly, as among thin or tangled cells, two of them share one factor of 2, with √2 each, and one
/// second visit.
struct Plan {
  float most_stretch = 2;
  bool visited_twice = true;

  /// The plan of the next level, whose grid has been halved `halvings` times. `shrinkage` is the
  /// factor by which the last halving cut the unknowns, over that of a grid with no cells (8, or 4
  /// in 2D).
  Plan next(int halvings, double shrinkage) const {
    if (halvings <= 2) return {2, halvings > 0};
    if (!visited_twice) return {1.414F, true};
    return shrinkage < 0.55 ? Plan{1.414F, false} : Plan{};
  }
};

double global_size(const Network& network) {
  return network.unknowns.comm().sum(1.0 * network.unknowns.owned_count());
}

double share_of_extras(const Network& network) {
  return network.unknowns.comm().sum(1.0 * network.unknowns.box.owned_extras) /
         global_size(network);
}

/// Whether the algebraic cycle takes over at a level that is reached `visits` times in a cycle.
/// Every process then solves that whole level, which should stay a small part of its own work.
bool ends_grids(const Network& level, int halvings, int visits, double fine_size) {
  const Partition& partition = level.unknowns.partition;
  const int processes = partition.comm.size();
  const double size = global_size(level);
  for (int axis = 0; axis < 3; ++axis)
    if (partition.slabs(axis) > 1 && partition.slabs(axis) == partition.global_size()[axis])
      return true;
  // On the host a launch costs little, and a large level is cheaper as a grid than as a graph.
  if (kernels_run_on_host && size > 50 * small_level) return false;
  // Where MPI cannot read the device's memory, a gathering goes through the host, where no work may
  // grow with the grid.
  if (processes > 1 && !mpi_reads_kernel_memory()) return size <= 2 * small_level;
  return size <= small_level || (halvings >= 2 && (processes == 1 || size <= 10 * small_level ||
                                                   visits * size <= fine_size / processes / 20));
}

}  // namespace

struct Multigrid::Level {
  Transfer transfer;
  /// How many coarse corrections the level takes in each cycle, and the weights of the Jacobi
  /// sweeps before and after each.
  int corrections;
  std::vector<float> weights;
  /// Set at the level where the processes stop sharing the work, and each takes all of it.
  std::optional<GatheredVector> gathered;
  /// The last level has `algebraic`, and the others have `a`.
  std::optional<FluxOperator> a;
  std::optional<AlgebraicCycle> algebraic;
  Array<float> b, x, scratch;
};

Multigrid::Multigrid(const Network& fine) : fine_weights_(chebyshev_weights(2, 0.45)) {
  Network coarse;
  float threshold = fine.is_anisotropic ? anisotropic_threshold : merge_threshold;
  Plan plan;
  const double fine_size = global_size(fine);
  double shrinkage = 1;
  int visits = 1;
  // If the fine grid has tight pairs, a first level merges them without halving the grid.
  for (int halvings = has_tight_pairs(fine) ? 0 : 1;; ++halvings) {
    const Network& network = levels_.empty() ? fine : coarse;
    plan = plan.next(halvings, shrinkage);
    // With a link to the ground at every unknown the smoothest modes converge easily, and the
    // second visit to the first coarse level, which costs the most, gains nothing.
    const bool visited_twice = plan.visited_twice && (fine.ground.empty() || halvings > 1);
    Coarsening coarsening =
        coarsen(network, halvings == 0 ? Index3{1, 1, 1} : choose_factors(network), threshold,
                plan.most_stretch);
    Level& level = levels_.emplace_back(
        Level{Transfer(network.unknowns, coarsening), visited_twice ? 2 : 1,
              halvings == 0 ? fine_weights_ : std::vector{single_sweep_weight}});
    // Once a single block is left, only a lower threshold makes progress.
    if (halvings > 0 && coarsening.blocks.factor == Index3{1, 1, 1}) threshold /= 2;
    shrinkage =
        global_size(network) / global_size(coarsening.coarse) / (fine.dimension() == 3 ? 8 : 4);
    coarse = std::move(coarsening.coarse);
    // Among thin cells the coarse levels cost far more than further sweeps of a plain fine grid.
    if (count(levels_) == 1 && share_of_extras(coarse) > 0.3 && share_of_extras(fine) < 0.01)
      fine_weights_ = chebyshev_weights(4, 0.12);

    const bool is_last = ends_grids(coarse, halvings, visits, fine_size);
    if (is_last && coarse.unknowns.comm().size() > 1) {
      Gathering gathering = gather(coarse);
      level.gathered.emplace(coarse.unknowns, gathering);
      coarse = std::move(gathering.whole);
    }
    level.b = zeros<float>("solver/multigrid/b", coarse.unknowns.size());
    level.x = zeros<float>("solver/multigrid/x", coarse.unknowns.size());
    if (is_last) {
      level.algebraic.emplace(coarse);
      return;
    }
    level.a.emplace(coarse);
    level.scratch = zeros<float>("solver/multigrid/scratch", coarse.unknowns.size());
    visits *= level.corrections;
  }
}

Multigrid::~Multigrid() = default;
Multigrid::Multigrid(Multigrid&& other) noexcept = default;
Multigrid& Multigrid::operator=(Multigrid&& other) noexcept = default;

double Multigrid::apply(const FluxOperator& fine, const Array<float>& b, const Array<float>& x,
                        const Array<float>& scratch) const {
  return cycle(fine, 0, b, x, scratch);
}

double Multigrid::cycle(const FluxOperator& a, int next, const Array<float>& b,
                        const Array<float>& x, const Array<float>& scratch) const {
  const std::vector<float>& weights = next == 0 ? fine_weights_ : levels_[next - 1].weights;
  const int corrections = next == 0 ? 1 : levels_[next - 1].corrections;
  const Level& coarse = levels_[next];
  // The sweeps go to and fro between two vectors. Their number is even, so the last ends in x.
  const Array<float>*latest = &scratch, *spare = &x;
  std::vector<Pass> chain{a.relax_from_zero(weights[0], b, *latest)};
  const auto sweep = [&](float weight) {
    chain.push_back(a.relax(weight, b, *latest, *spare));
    std::swap(latest, spare);
  };
  for (int correction = 0; correction < corrections; ++correction) {
    for (int n = correction == 0 ? 1 : 0; n < count(weights); ++n) sweep(weights[n]);
    chain.push_back(a.residual(b, *latest, *spare));
    chain.push_back(
        coarse.transfer.restrict_to(*spare, coarse.gathered ? coarse.gathered->part() : coarse.b));
    a.run(chain);

    if (coarse.gathered) coarse.gathered->collect_into(coarse.b);
    if (coarse.algebraic) {
      coarse.algebraic->solve(coarse.b, coarse.x);
    } else {
      cycle(coarse.a.value(), next + 1, coarse.b, coarse.x, coarse.scratch);
    }
    if (coarse.gathered) coarse.gathered->take_from(coarse.x);

    chain = {coarse.transfer.add_prolonged(coarse.gathered ? coarse.gathered->part() : coarse.x,
                                           *latest)};
    for (int n = count(weights) - 1; n >= 0; --n) sweep(weights[n]);
  }
  double dot = 0;
  if (next == 0) chain.back() = a.relax(weights[0], b, scratch, x, &dot);
  a.run(chain);
  return dot;
}

}  // namespace voxemi
