#include "mechanisms/stimuli.hpp"

#include "mesh/selection.hpp"
#include "platform/loops.hpp"
#include "problem/stimulus_check.hpp"

namespace voxemi {
namespace {

/// Adds one pulse to the currents, or to the synapses if it is a conductance. Returns whether all
/// its values were allowed.
bool add_pulse(const Stimuli::Source& source, double t, double age, double* currents,
               Synapse* synapses) {
  const Stimulus& stimulus = *source.stimulus;
  const bool is_synapse = stimulus.reversal.has_value(), is_uniform = source.inputs.size() == 0;
  FormulaInputs anywhere{};
  anywhere.values[FormulaInputs::t] = t;
  anywhere.values[FormulaInputs::age] = age;
  const bool is_known = is_uniform && count(source.elements) > 0;
  const double uniform_strength = is_known ? stimulus.strength(anywhere) : 0,
               uniform_reversal =
                   is_known && stimulus.reversal ? (*stimulus.reversal)(anywhere) : 0;

  const int* elements = source.elements.data();
  const FormulaInputs* inputs = source.inputs.data();
  const Instruction *strength_program = source.strength.data(),
                    *reversal_program = source.reversal.data();
  const int strength_length = count(source.strength), reversal_length = count(source.reversal);
  return 0 == sum_over(
                  "stepping/stimulus", count(source.elements), KOKKOS_LAMBDA(int n) {
                    double strength = uniform_strength, reversal = uniform_reversal;
                    if (!is_uniform) {
                      FormulaInputs here = inputs[n];
                      here.values[FormulaInputs::t] = t;
                      here.values[FormulaInputs::age] = age;
                      strength = evaluate(strength_program, strength_length, here);
                      reversal = evaluate(reversal_program, reversal_length, here);
                    }
                    if (is_synapse) {
                      synapses[elements[n]].conductance += strength;
                      synapses[elements[n]].drive += strength * reversal;
                    } else {
                      currents[elements[n]] += strength;
                    }
                    const bool is_finite = std::fabs(strength) + std::fabs(reversal) < HUGE_VAL;
                    return is_finite && !(is_synapse && strength < 0) ? 0.0 : 1.0;
                  });
}

}  // namespace

Stimuli::Stimuli(const Problem& problem)
    : mesh_(&problem.mesh), currents_(zeros<double>("stepping/stimulus", mesh_->elements.size())) {
  const std::size_t species = problem.c.ions ? problem.c.ions->species.size() : 0;
  currents_by_ion_ = zeros<double>("stepping/stimulus/by ion", species * currents_.size());
  for (int n = 0; n < count(problem.stimulated); ++n) {
    const Stimulus& stimulus = problem.c.stimuli[n];
    const std::vector<int>& elements = problem.stimulated[n];
    std::vector<FormulaInputs> inputs;
    if (stimulus.varies_in_space())
      for (const int element : elements)
        inputs.push_back(inputs_on(*mesh_, mesh_->elements[element], 0));
    sources_.push_back(
        {&stimulus, &elements, to_device("stepping/stimulus/elements", elements),
         to_device("stepping/stimulus/inputs", inputs),
         to_device("stepping/stimulus/strength", stimulus.strength.program()),
         to_device("stepping/stimulus/reversal", stimulus.reversal.value_or(Formula()).program())});
    if (stimulus.reversal && synapses_.size() == 0)
      synapses_ = zeros<Synapse>("stepping/stimulus/synapses",
                                 std::max<std::size_t>(species, 1) * currents_.size());
  }
}

const Array<double>& Stimuli::currents_at(double t) {
  renew(false, t, t);
  return currents_;
}

bool Stimuli::set_synapses(double middle, double t) { return renew(true, middle, t); }

bool Stimuli::renew(bool synapses, double middle, double t) {
  std::vector<const Source*> of_this_kind;
  bool changes = false;
  for (Source& source : sources_) {
    if (source.stimulus->reversal.has_value() != synapses) continue;
    const std::vector<double> starts = source.stimulus->starts_at(middle);
    changes =
        changes || starts != source.starts || (!starts.empty() && source.stimulus->is_waveform());
    source.starts = starts;
    of_this_kind.push_back(&source);
  }
  if (!changes) return false;
  if (synapses)
    has_synapse_on_ = std::any_of(of_this_kind.begin(), of_this_kind.end(),
                                  [](const Source* source) { return !source->starts.empty(); });

  if (synapses) {
    fill_array(synapses_, Synapse{});
  } else {
    fill_array(currents_, 0.0);
    fill_array(currents_by_ion_, 0.0);
  }
  for (const Source* source : of_this_kind)
    for (const double start : source->starts) {
      const std::optional<IonName>& ion = source->stimulus->ion;
      const std::size_t row = ion ? ion->index * currents_.size() : 0;
      if (!add_pulse(*source, t, t - start, currents_.data(),
                     synapses_.data() + (synapses ? row : 0)))
        check_pulse(*source->stimulus, *source->host_elements, *mesh_, t, t - start);
      if (ion && !synapses)
        add_pulse(*source, t, t - start, currents_by_ion_.data() + row, nullptr);
    }
  return true;
}

}  // namespace voxemi
