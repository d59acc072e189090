// The case's stimuli: pulses of a current density, or of a conductance with its reversal potential.

#include "mechanisms/mechanism.hpp"
#include "mesh/selection.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

FormulaInputs inputs_of(const ElementShare& share, const Mesh& mesh, double t) {
  return moved_to(inputs_on(mesh, mesh.elements[share.element], t), share.at);
}

/// Refuses, with the place, a formula of a stimulus that is not allowed at this moment of a pulse.
void check_pulse(const PlacedStimulus& stimulus, const Mesh& mesh, double t, double age) {
  const int shares = count(stimulus.shares);
  for_each_on_host(stimulus.varies_in_space() ? shares : std::min(shares, 1), [&](int n) {
    FormulaInputs inputs = inputs_of(stimulus.shares[n], mesh, t);
    inputs.values[FormulaInputs::age] = age;
    stimulus.strength(inputs);
    if (stimulus.reversal) (*stimulus.reversal)(inputs);
  });
}

void check_some_pulses(const PlacedStimulus& stimulus, const Mesh& mesh, const TimeSpec& time) {
  const bool is_costly = stimulus.varies_in_space();
  const double most_moments = !stimulus.is_waveform() ? 1 : is_costly ? 16 : 1000;
  int pulses_left = !stimulus.is_waveform() ? 1 : is_costly ? 4 : 100;
  for (double from = time.start; from < time.end && pulses_left > 0;) {
    const double to = std::min(stimulus.next_edge(from + 1e-5 * time.step), time.end);
    const std::vector<double> starts = stimulus.starts_at((from + to) / 2);
    const auto moments =
        static_cast<int>(std::min(std::ceil((to - from) / time.step), most_moments));
    for (const double start : starts)
      for (int n = 0; n < moments; ++n) {
        const double t = from + (to - from) * (n + 0.5) / moments;
        check_pulse(stimulus, mesh, t, t - start);
      }
    pulses_left -= count(starts);
    from = to;
  }
}

struct StimulusOnDevice {
  const PlacedStimulus* stimulus;
  Array<int> elements;
  /// The shares of the n-th element are [first_share[n], first_share[n + 1]).
  Array<int> first_share;
  Array<double> shares;
  /// What the formulas read on each share; empty if they do not vary in space.
  Array<FormulaInputs> inputs;
  Array<Instruction> strength, reversal;
  /// When the pulses that are now applied began.
  std::vector<double> starts;
};

/// Adds one pulse to `ohmic`, or without that to `currents`. Returns whether all its values were
/// allowed.
bool add_pulse(const StimulusOnDevice& source, double t, double age, double* currents,
               Ohmic* ohmic) {
  const Stimulus& stimulus = *source.stimulus;
  const bool is_uniform = source.inputs.size() == 0;
  FormulaInputs anywhere{};
  anywhere.values[FormulaInputs::t] = t;
  anywhere.values[FormulaInputs::age] = age;
  const bool is_known = is_uniform && count(source.elements) > 0;
  const double uniform_strength = is_known ? stimulus.strength(anywhere) : 0,
               uniform_reversal =
                   is_known && stimulus.reversal ? (*stimulus.reversal)(anywhere) : 0;

  const int *elements = source.elements.data(), *first_share = source.first_share.data();
  const double* shares = source.shares.data();
  const FormulaInputs* inputs = source.inputs.data();
  const Instruction *strength_program = source.strength.data(),
                    *reversal_program = source.reversal.data();
  const int strength_length = count(source.strength), reversal_length = count(source.reversal);
  return 0 == sum_over(
                  "mechanisms/stimulus", count(source.elements), KOKKOS_LAMBDA(int n) {
                    double faults = 0;
                    for (int k = first_share[n]; k < first_share[n + 1]; ++k) {
                      double strength = uniform_strength, reversal = uniform_reversal;
                      if (!is_uniform) {
                        FormulaInputs here = inputs[k];
                        here.values[FormulaInputs::t] = t;
                        here.values[FormulaInputs::age] = age;
                        strength = evaluate(strength_program, strength_length, here);
                        reversal = evaluate(reversal_program, reversal_length, here);
                      }
                      strength *= shares[k];
                      if (ohmic != nullptr) {
                        ohmic[elements[n]] += {strength, strength * reversal};
                      } else {
                        currents[elements[n]] += strength;
                      }
                      const bool is_finite = std::fabs(strength) + std::fabs(reversal) < HUGE_VAL;
                      if (!is_finite || (ohmic != nullptr && strength < 0)) faults = 1;
                    }
                    return faults;
                  });
}

/// Notes which pulses are on at `middle`. Returns whether their values may have changed.
bool follow_pulses(std::vector<StimulusOnDevice>& sources, double middle) {
  bool changes = false;
  for (StimulusOnDevice& source : sources) {
    const std::vector<double> starts = source.stimulus->starts_at(middle);
    changes =
        changes || starts != source.starts || (!starts.empty() && source.stimulus->is_waveform());
    source.starts = starts;
  }
  return changes;
}

/// A current is taken at the middle of a step. A conductance is implicit, at the end of each stage.
class Stimuli : public Mechanism {
 public:
  Stimuli(std::shared_ptr<const std::vector<PlacedStimulus>> stimuli, const Tissue& tissue)
      : stimuli_(std::move(stimuli)), mesh_(tissue.mesh), has_ions_(tissue.species > 0) {
    for (const PlacedStimulus& stimulus : *stimuli_) {
      std::vector<FormulaInputs> inputs;
      std::vector<int> first_share;
      std::vector<double> shares;
      const bool varies = stimulus.varies_in_space();
      int last = -1;
      for (const ElementShare& share : stimulus.shares) {
        if (share.element != last) first_share.push_back(count(shares));
        last = share.element;
        shares.push_back(share.share);
        if (varies) inputs.push_back(inputs_of(share, mesh_, 0));
      }
      first_share.push_back(count(shares));
      (stimulus.reversal ? conductances_ : injections_)
          .push_back({&stimulus, to_device("mechanisms/stimulus/elements", stimulus.elements),
                      to_device("mechanisms/stimulus/first share", first_share),
                      to_device("mechanisms/stimulus/shares", shares),
                      to_device("mechanisms/stimulus/inputs", inputs),
                      to_device("mechanisms/stimulus/strength", stimulus.strength.program()),
                      to_device("mechanisms/stimulus/reversal",
                                stimulus.reversal.value_or(Formula()).program())});
    }
    const std::size_t elements = mesh_.elements.size();
    if (!injections_.empty()) {
      current_ = zeros<double>("mechanisms/stimulus/current", elements);
      current_by_ion_ = zeros<double>("mechanisms/stimulus/by ion", tissue.species * elements);
    }
    if (!conductances_.empty())
      ohmic_ = zeros<Ohmic>("mechanisms/stimulus/ohmic", std::max(tissue.species, 1) * elements);
  }

  void advance(const Step& step, Terms& terms) override {
    if (injections_.empty()) return;
    if (const double t = step.start + step.length / 2; follow_pulses(injections_, t)) {
      fill_array(current_, 0.0);
      if (has_ions_) fill_array(current_by_ion_, 0.0);
      for (const StimulusOnDevice& source : injections_) {
        add_pulses(source, t, current_.data(), nullptr);
        if (has_ions_) add_pulses(source, t, current_by_ion_.data() + row_of(source), nullptr);
      }
    }
    terms.mean_current.now.add(current_);
    if (has_ions_) terms.mean_current_by_ion.now.add(current_by_ion_);
  }

  void add_terms(const Stage& stage, Terms& terms) override {
    if (conductances_.empty()) return;
    // The step's middle decides which pulses are on, since a stage may end just as a pulse does.
    if (stage.length > 0 && follow_pulses(conductances_, stage.step_middle)) {
      fill_array(ohmic_, Ohmic{});
      for (const StimulusOnDevice& source : conductances_)
        add_pulses(source, stage.end, nullptr, ohmic_.data() + row_of(source));
      terms.conductance_changed = true;
    }
    (has_ions_ ? terms.ohmic_by_ion : terms.ohmic).add(ohmic_);
  }

 private:
  /// Where the row of a stimulus's ion starts.
  std::size_t row_of(const StimulusOnDevice& source) const {
    const std::optional<IonName>& ion = source.stimulus->ion;
    return ion ? ion->index * mesh_.elements.size() : 0;
  }

  /// A formula that turns NaN or negative is refused as it happens.
  void add_pulses(const StimulusOnDevice& source, double t, double* currents, Ohmic* ohmic) const {
    for (const double start : source.starts)
      if (!add_pulse(source, t, t - start, currents, ohmic))
        check_pulse(*source.stimulus, mesh_, t, t - start);
  }

  std::shared_ptr<const std::vector<PlacedStimulus>> stimuli_;
  const Mesh& mesh_;
  bool has_ions_;
  std::vector<StimulusOnDevice> injections_, conductances_;
  Array<double> current_, current_by_ion_;
  Array<Ohmic> ohmic_;
};

}  // namespace

std::vector<PlacedStimulus> place_stimuli(const std::vector<Stimulus>& stimuli,
                                          const TimeSpec& time, const std::optional<IonSpec>& ions,
                                          const Mesh& mesh) {
  std::vector<PlacedStimulus> all;
  Selector membranes(mesh, Surface::membrane);
  for (const Stimulus& stimulus : stimuli) {
    std::vector<const Formula*> values{&stimulus.strength};
    if (stimulus.reversal) values.push_back(&*stimulus.reversal);
    PlacedStimulus& placed = all.emplace_back(
        PlacedStimulus{stimulus, {}, membranes.shares(stimulus.selection, values)});
    for (const ElementShare& share : placed.shares)
      if (placed.elements.empty() || placed.elements.back() != share.element)
        placed.elements.push_back(share.element);
    check_some_pulses(placed, mesh, time);
    if (ions && stimulus.ion && stimulus.reversal)
      for (const int n : placed.elements)
        ions->initial_reversal(stimulus.ion->index, mesh.elements[n].center,
                               mesh.cell_number(mesh.elements[n].a));
  }
  return all;
}

MechanismPlan plan_stimuli(std::vector<PlacedStimulus> stimuli) {
  const auto all = std::make_shared<const std::vector<PlacedStimulus>>(std::move(stimuli));
  MechanismPlan plan{
      [all](const Tissue& tissue) { return std::make_shared<Stimuli>(all, tissue); }};
  plan.has_mean_current = !all->empty();
  plan.events = [all](double t) {
    Events events;
    for (const Stimulus& stimulus : *all) {
      const double edge = stimulus.next_edge(t);
      const bool is_on = !stimulus.starts_at(t).empty(), conducts = stimulus.reversal.has_value();
      events.merge(
          {edge, conducts ? edge : HUGE_VAL, is_on && stimulus.is_waveform(), is_on && conducts});
    }
    return events;
  };
  return plan;
}

}  // namespace voxemi
