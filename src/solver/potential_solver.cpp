#include "solver/potential_solver.hpp"

#include <limits>
#include <utility>

#include "solver/vector_algebra.hpp"

namespace voxemi {

PotentialSolver::PotentialSolver(const Mesh& mesh, const MeshNetwork& network, bool floating,
                                 const SolverSpec& spec)
    : operator_(network.network, network.element_slots),
      multigrid_(network.network),
      cg_(operator_),
      warm_start_(operator_),
      spec_(spec),
      potential_(operator_.vector<double>("solver/potential")),
      residual_(operator_.vector<double>("solver/residual")),
      change_(operator_.vector<double>("solver/change")) {
  if (floating) gauge_.emplace(mesh);
}

void PotentialSolver::start_from(const std::vector<double>& potential) {
  copy_to_device(potential_, potential);
  if (gauge_) gauge_->center(potential_);
  operator_.halo().exchange(potential_);
  const double* u = potential_.data();
  largest_potential_ = operator_.comm().max<double>(largest_over_unknowns(
      "solver/largest potential", operator_.box(),
      KOKKOS_LAMBDA(int n) { return static_cast<float>(u[n]); }));
}

const Array<double>& PotentialSolver::new_source() {
  Kokkos::deep_copy(change_, 0.0);
  return change_;
}

void PotentialSolver::find_residual() {
  operator_.residual(change_, potential_, 1, residual_);
  if (gauge_) gauge_->balance(residual_);
}

bool PotentialSolver::is_solved() {
  find_residual();
  const auto squared = [&](const Array<double>& x) {
    return operator_.comm().sum(local_dot<double>(operator_.box(), x, x));
  };
  const double left = squared(residual_);
  return std::isfinite(left) && left <= 1e-26 * squared(change_);
}

SolveReport PotentialSolver::solve() {
  find_residual();
  warm_start_.guess(operator_, residual_, change_);
  const SolveReport report =
      cg_.solve(operator_, multigrid_.value(), residual_, change_,
                {0, spec_.tolerance, largest_potential_, spec_.max_iterations});
  if (report.outcome != SolveReport::Outcome::converged) return report;

  if (gauge_) gauge_->center(change_);
  warm_start_.remember(operator_, change_, cg_.scratch());
  double* u = potential_.data();
  const double* change = change_.data();
  largest_potential_ = operator_.comm().max<double>(largest_over_unknowns(
      "solver/add change", operator_.box(), KOKKOS_LAMBDA(int n) {
        u[n] += change[n];
        return static_cast<float>(u[n]);
      }));
  operator_.halo().exchange(potential_);
  return report;
}

void PotentialSolver::set_conductances(const Array<float>& conductances) {
  operator_.set_conductances(conductances);
  warm_start_.forget();
}

std::optional<Multigrid> PotentialSolver::use(std::optional<Multigrid> multigrid) {
  return std::exchange(multigrid_, std::move(multigrid));
}

std::pair<int, double> PotentialSolver::worst_unknown(const Unknowns& unknowns) const {
  const auto worst_of = [&](const Array<double>& array) {
    const std::vector<double> values = to_host(array);
    std::pair<int, double> worst{unknowns.box.first, -1};
    unknowns.for_each_owned([&](int n) {
      const double size =
          std::isnan(values[n]) ? std::numeric_limits<double>::infinity() : std::abs(values[n]);
      if (size > worst.second) worst = {n, size};
    });
    return worst;
  };
  // A bad source shows where it is; the iteration spreads it everywhere.
  const auto source = worst_of(residual_);
  const auto left = operator_.vector<double>("solver/failed residual");
  operator_.residual(residual_, change_, 1, left);
  const auto remaining = worst_of(left);
  return operator_.comm().any(std::isinf(source.second) || std::isinf(remaining.second))
             ? source
             : remaining;
}

}  // namespace voxemi
