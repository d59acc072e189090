// The electrodes and the sides of the box. A held potential is a link to the ground, which the
// network has, and a source: that link's conductance times the potential.

#include "mechanisms/mechanism.hpp"
#include "solver/scatter.hpp"

namespace voxemi {
namespace {

/// `inputs` holds x, y, z and k for a formula, or else the exact solution's shapes.
struct TerminalOnDevice {
  double weight;
  double inputs[4];
};

/// currents[n] = weight × the formula at time t, or without one × (amplitudes · shapes).
void evaluate_terminals(const TerminalOnDevice* terminals, int size,
                        const Array<Instruction>& formula, const Vec3& amplitudes, double t,
                        double* currents) {
  const Instruction* program = formula.data();
  const int length = count(formula);
  const double a0 = amplitudes[0], a1 = amplitudes[1], a2 = amplitudes[2];
  for_each(
      "mechanisms/electrodes/evaluate", size, KOKKOS_LAMBDA(int n) {
        const double* x = terminals[n].inputs;
        currents[n] = terminals[n].weight *
                      (length > 0 ? evaluate(program, length, {{x[0], x[1], x[2], t, x[3], 0}})
                                  : a0 * x[0] + a1 * x[1] + a2 * x[2]);
      });
}

/// The sum of the currents, and that of their sizes.
std::vector<double> net_and_gross(const Array<double>& currents) {
  const double* each = currents.data();
  return {
      sum_over(
          "mechanisms/electrodes/net", count(currents), KOKKOS_LAMBDA(int n) { return each[n]; }),
      sum_over(
          "mechanisms/electrodes/gross", count(currents),
          KOKKOS_LAMBDA(int n) { return std::fabs(each[n]); })};
}

void add_to_source(const Scatter& scatter, const double* currents, const Array<double>& source) {
  scatter.add(
      "mechanisms/electrodes/source", KOKKOS_LAMBDA(int n) { return currents[n]; }, source);
}

class Electrodes : public Mechanism {
 public:
  Electrodes(const Terminals& terminals, const ExactSolution* exact,
             const Conductivity& conductivity, const Tissue& tissue)
      : terminals_(terminals), exact_(exact), tissue_(tissue) {
    std::vector<TerminalOnDevice> sites;
    std::vector<int> unknowns;
    for (const TerminalGroup& group : terminals.groups) {
      // A grounded side adds no current, though ions may still cross it.
      if (tissue.species == 0 && group.condition.is_zero()) continue;
      const std::optional<Formula>& formula = group.condition.value;
      groups_.push_back({&group, count(sites),
                         formula ? to_device("mechanisms/electrodes/formula", formula->program())
                                 : Array<Instruction>()});
      for (const Terminal& terminal : group.terminals) {
        const Vec3 x =
            formula ? terminal.point : group.exact_shapes(*exact, conductivity, terminal.point);
        sites.push_back(
            {terminal.weight, {x[0], x[1], x[2], tissue.mesh.cell_number(terminal.unknown)}});
        unknowns.push_back(terminal.unknown);
      }
    }
    sites_ = to_device("mechanisms/electrodes/terminals", sites);
    currents_ = zeros<double>("mechanisms/electrodes/currents", sites.size());
    scatter_ = Scatter("mechanisms/electrodes/scatter", unknowns);
  }

  void add_terms(const Stage& stage, Terms& terms) override {
    for (const auto& [group, first, formula] : groups_)
      evaluate_terminals(
          sites_.data() + first, count(group->terminals), formula,
          group->condition.value ? Vec3{} : exact_->amplitudes(group->region, stage.end), stage.end,
          currents_.data() + first);
    // The set-up checked the balance at only some of the times.
    if (terminals_.floating && !groups_.empty()) {
      const std::vector<double> sums = tissue_.mesh.comm().sum(net_and_gross(currents_));
      if (std::abs(sums[0]) > 2 * terminals_.tolerated_net_current + 0.01 * sums[1])
        terminals_.refuse_net_current(sums[0], stage.end, tissue_.context.units);
    }
    terms.terminal_currents = currents_;
    if (tissue_.species == 0) add_to_source(scatter_, currents_.data(), terms.source.to_add_to());
  }

 private:
  struct Group {
    const TerminalGroup* host;
    int first;
    Array<Instruction> formula;
  };

  const Terminals& terminals_;
  const ExactSolution* exact_;
  const Tissue& tissue_;
  std::vector<Group> groups_;
  Array<TerminalOnDevice> sites_;
  Array<double> currents_;
  Scatter scatter_;
};

}  // namespace

Vec3 TerminalGroup::exact_shapes(const ExactSolution& exact, const Conductivity& conductivity,
                                 const Vec3& point) const {
  if (condition.kind == BoundaryCondition::Kind::potential) return exact.shapes(point);
  return outward(side) * conductivity.extracellular * exact.slopes(point, side / 2);
}

bool Terminals::vary() const {
  return std::any_of(groups.begin(), groups.end(), [](const TerminalGroup& group) {
    return !group.condition.value || group.condition.value->varies_in_time();
  });
}

void Terminals::refuse_net_current(double net, double t, UnitSystem units) const {
  groups.front().condition.origin.refuse(fmt::format(
      "a net current of {:.4g}{} enters at t = {:g}, with no ground to leave by; balance the "
      "currents, or hold a potential, as in [boundary] x_max = {{ potential = 0 }}",
      net / units.current_factor(), units.suffix("nA"), t));
}

MechanismPlan plan_electrodes(const Terminals& terminals, const ExactSolution* exact,
                              const Conductivity& conductivity) {
  MechanismPlan plan{[&, exact](const Tissue& tissue) {
    return std::make_shared<Electrodes>(terminals, exact, conductivity, tissue);
  }};
  if (terminals.vary())
    plan.needs_fixed_steps =
        "time.adaptive is off, since long steps could pass over a pulse in a boundary's or an "
        "electrode's formula";
  return plan;
}

}  // namespace voxemi
