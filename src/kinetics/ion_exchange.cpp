#include "kinetics/ion_exchange.hpp"

#include <set>

#include "platform/loops.hpp"

namespace voxemi {

IonExchange::IonExchange(const Kinetics& kinetics, int elements) {
  const kernel::Model& model = kinetics.model;
  std::set<std::int64_t> rows;
  for (const IonBindings::Input& input : kinetics.bindings.inputs)
    rows.insert(IonsOnMembranes{kinetics.species, elements}.row(IonInput::reversal, input.ion));
  signal_rows_ = to_device("kinetics/ions/signal rows", std::vector(rows.begin(), rows.end()));

  std::vector<kernel::Carried> carried;
  for (const IonBindings::Current& current : kinetics.bindings.currents) {
    const auto earlier =
        std::count_if(model.variables, model.variables + current.variable,
                      [](const kernel::Variable& variable) { return variable.is_current; });
    carried.push_back({static_cast<int>(earlier), model.rate_rows() + current.ion,
                       static_cast<float>(current.share)});
  }
  carried_ = to_device("kinetics/ions/carried", carried);

  std::vector<float> scales;
  scales.reserve(kinetics.patches.members.size());
  for (const int member : kinetics.patches.members)
    scales.push_back(kinetics.current_scales[member]);
  scales_ = to_device("kinetics/ions/scales", scales);
}

bool IonExchange::give(const SharedStates& group, const IonsOnMembranes& ions,
                       kernel::Batch& batch) const {
  const kernel::Model& model = group.kinetics().model;
  const SharedStates::Subpatches subpatches = group.subpatches();
  const int lanes = batch.blocks * kernel::Batch::lanes;
  bool changes_constants = false;
  for (const IonBindings::Input& input : group.kinetics().bindings.inputs) {
    const int parameter = input.variable - model.state_count;
    changes_constants = changes_constants || parameter >= 0;
    const BatchRow target(batch.values, batch.value_rows,
                          parameter < 0
                              ? 1 + input.variable
                              : group.layout().constant_row[model.constant_of(parameter)]);
    // A state moves by its own equation during the step, so it starts half of that short.
    const bool moves = input.variable < model.state_count - model.gate_count;
    const BatchRow own_rate(batch.rates, batch.rate_rows,
                            kernel::Batch::last_rate + (moves ? 1 + input.variable : 0));
    const double half_step = moves ? batch.length / 2 : 0, factor = input.factor;
    const double* values = ions.inputs + ions.row(input.reads, input.ion);
    for_each(
        "kinetics/ions/give", lanes,
        KOKKOS_LAMBDA(int n) {
          const int subpatch = n < subpatches.size ? n : subpatches.size - 1;
          double area = 0, sum = 0;
          for (int member = subpatches.first[subpatch]; member < subpatches.first[subpatch + 1];
               ++member) {
            VOXEMI_KEEP_SCALAR;
            area += subpatches.weight[member];
            sum += subpatches.weight[member] * values[subpatches.element[member]];
          }
          const double mean = factor * sum / area,
                       ahead = half_step > 0 ? half_step * own_rate(n) : 0;
          target(n) = std::fabs(ahead) < std::fabs(mean) / 2 ? mean - ahead : mean;
        },
        4 + 2 * (std::int64_t{group.members()} / subpatches.size));
  }

  batch.carried = carried_.data();
  batch.carried_count = count(carried_);
  const kernel::Batch states = batch;
  const int first_row = model.rate_rows();
  for_each(
      "kinetics/ions/clear", lanes, KOKKOS_LAMBDA(int n) {
        for (int row = first_row; row < states.rate_rows; ++row)
          states.rates_at(n)[row * kernel::Batch::lanes] = 0;
      });
  return changes_constants;
}

void IonExchange::take(const SharedStates& group, const kernel::Batch& batch, const double* inward,
                       const IonsOnMembranes& ions, double* by_ion) const {
  const SharedStates::Subpatches subpatches = group.subpatches();
  const int first_row = group.kinetics().model.rate_rows();
  const float* scales = scales_.data();
  for_each(
      "kinetics/ions/take", group.members(),
      KOKKOS_LAMBDA(int member) {
        const int e = subpatches.element[member];
        const float* sums =
            batch.rates_at(subpatches.slot[member]) + first_row * kernel::Batch::lanes;
        const double scale = scales[member] / batch.length;
        double net = 0, gross = 0;
        for (int ion = 0; ion < ions.species; ++ion) {
          net += scale * sums[ion * kernel::Batch::lanes];
          gross += std::fabs(scale * sums[ion * kernel::Batch::lanes]);
        }
        // The integrator's damping makes the whole current differ a little from the sum of the
        // species' own. That excess is shared among them by their sizes.
        const double excess = gross > 0 ? (-inward[subpatches.slot[member]] - net) / gross : 0;
        for (int ion = 0; ion < ions.species; ++ion) {
          const double outward = scale * sums[ion * kernel::Batch::lanes];
          by_ion[std::int64_t{ion} * ions.elements + e] -= outward + excess * std::fabs(outward);
        }
      },
      8 * ions.species);
}

}  // namespace voxemi
