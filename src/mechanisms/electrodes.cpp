#include "mechanisms/electrodes.hpp"

#include "voxemi/error.hpp"

namespace voxemi {

Electrodes::Electrodes(const Problem& problem) : problem_(problem) {
  std::vector<Site> sites;
  std::vector<int> unknowns;
  for (const TerminalGroup& group : problem.terminals.groups) {
    const std::optional<Formula>& formula = group.condition.value;
    // A grounded side adds no current.
    if (!problem.c.ions && formula && formula->is_number() && (*formula)(FormulaInputs{}) == 0)
      continue;
    groups_.push_back({&group, count(sites),
                       formula ? to_device("stepping/drives/formula", formula->program())
                               : Array<Instruction>()});
    for (const Terminal& terminal : group.terminals) {
      const Vec3 x =
          formula ? terminal.point
                  : group.exact_shapes(*problem.exact, problem.c.conductivity, terminal.point);
      sites.push_back(
          {terminal.weight, {x[0], x[1], x[2], problem.mesh.cell_number(terminal.unknown)}});
      unknowns.push_back(terminal.unknown);
    }
  }
  sites_ = to_device("stepping/drives/sites", sites);
  currents_ = zeros<double>("stepping/drives/currents", sites.size());
  scatter_ = Scatter("stepping/drives/scatter", unknowns);
}

const Array<double>& Electrodes::currents_at(double t) const {
  for (const Group& group : groups_) {
    const Site* sites = sites_.data() + group.first;
    double* currents = currents_.data() + group.first;
    const Instruction* program = group.program.data();
    const int length = count(group.program);
    const Vec3 amplitudes = length > 0 ? Vec3{} : problem_.exact->amplitudes(group.host->region, t);
    const double a0 = amplitudes[0], a1 = amplitudes[1], a2 = amplitudes[2];
    for_each(
        "stepping/drives/evaluate", count(group.host->terminals), KOKKOS_LAMBDA(int n) {
          const double* x = sites[n].inputs;
          currents[n] = sites[n].weight *
                        (length > 0 ? evaluate(program, length, {{x[0], x[1], x[2], t, x[3], 0}})
                                    : a0 * x[0] + a1 * x[1] + a2 * x[2]);
        });
  }
  const double* currents = currents_.data();

  // The set-up saw only some of the times.
  const Terminals& terminals = problem_.terminals;
  if (!terminals.floating || groups_.empty()) return currents_;
  const int size = count(currents_);
  const std::vector<double> sums = problem_.comm().sum(std::vector{
      sum_over(
          "stepping/drives/net", size, KOKKOS_LAMBDA(int n) { return currents[n]; }),
      sum_over(
          "stepping/drives/gross", size, KOKKOS_LAMBDA(int n) { return std::fabs(currents[n]); })});
  if (std::abs(sums[0]) > 2 * terminals.tolerated_net_current + 0.01 * sums[1])
    throw InputError(describe_net_current(problem_.c, terminals, sums[0], t));
  return currents_;
}

void Electrodes::add_currents(double t, const Array<double>& source) const {
  const double* currents = currents_at(t).data();
  scatter_.add(
      "stepping/drives/source", KOKKOS_LAMBDA(int n) { return currents[n]; }, source);
}

}  // namespace voxemi
