#include "solver/potential_solver.hpp"

#include "solver/vector_algebra.hpp"

namespace voxemi {
namespace {

std::vector<int> adjustable_slots(const MeshNetwork& network) {
  std::vector<int> slots = network.element_slots;
  for (const HeldLink& link : network.held_links) slots.push_back(link.slot);
  return slots;
}

}  // namespace

PotentialSolver::PotentialSolver(const MeshNetwork& network, const SolverSpec& spec,
                                 WorkVectors& shared)
    : operator_(network.network, adjustable_slots(network)),
      elements_(count(network.element_slots)),
      held_links_(to_device("solver/held links", network.held_links)),
      held_conductances_(zeros<float>("solver/held conductances", held_links_.size())),
      shared_(shared),
      spec_(spec),
      potential_(operator_.vector<double>("solver/potential")),
      source_(operator_.vector<double>("solver/source")) {}

void PotentialSolver::start_from(const std::vector<double>& potential) {
  copy_to_device(potential_, potential);
  finish_potential();
}

void PotentialSolver::finish_potential() {
  if (gauge_) gauge_->center(operator_, potential_);
  operator_.halo().exchange(potential_);
  operator_.run({largest_pass(operator_, potential_, largest_potential_)});
  largest_potential_ = operator_.comm().max(largest_potential_);
}

bool PotentialSolver::is_solved() {
  const double size = norm(operator_, source_);
  const auto left = operator_.vector<float>("solver/first residual");
  operator_.run({operator_.residual(source_, potential_, size > 0 ? 1 / size : 1, left)});
  return norm(operator_, left) <= 1e-13;
}

SolveReport PotentialSolver::solve(const Multigrid& multigrid) {
  if (!work_) work_.emplace(Work{ConjugateGradients(shared_), WarmStart(operator_)});
  auto& [cg, warm_start] = *work_;
  if (gauge_) gauge_->balance(operator_, source_);
  const SolveReport report =
      cg.solve(operator_, multigrid, source_, potential_,
               {0, spec_.tolerance, largest_potential_, spec_.max_iterations}, &warm_start);
  if (report.outcome == SolveReport::Outcome::converged) finish_potential();
  return report;
}

void PotentialSolver::set_conductances(const Array<float>& conductances) {
  operator_.set_conductances(conductances);
  if (work_) work_->warm_start.forget();
}

void PotentialSolver::set_factors(const FluxOperator& unscaled, const Array<float>& factors) {
  operator_.scale_from(unscaled, factors);
  const HeldLink* links = held_links_.data();
  const float* factor = factors.data();
  float* held = held_conductances_.data();
  for_each(
      "solver/scale held links", count(held_links_),
      KOKKOS_LAMBDA(int n) { held[n] = links[n].conductance * factor[links[n].unknown]; });
  if (held_links_.size() > 0) operator_.set_conductances(held_conductances_, elements_);
}

std::pair<int, double> PotentialSolver::worst_unknown(const Unknowns& unknowns) const {
  // A bad source shows where it is; the iteration spreads it everywhere.
  const auto source = worst_of(source_, unknowns);
  const auto left = operator_.vector<float>("solver/failed residual");
  operator_.run({operator_.residual(source_, potential_, 1, left)});
  const auto remaining = worst_of(left, unknowns);
  return operator_.comm().any(std::isinf(source.second) || std::isinf(remaining.second))
             ? source
             : remaining;
}

}  // namespace voxemi
