#include "membrane/active_membranes.hpp"

#include <fmt/format.h>

#include "membrane/substeps.hpp"
#include "platform/loops.hpp"

namespace voxemi {
namespace {

constexpr int lanes = Batch::lanes;

/// One variable of a batch.
template <class T>
struct Row {
  T* first;
  int block_stride;

  Row(const Array<T>& array, int blocks, int row)
      : first(array.data() + row * lanes),
        block_stride(static_cast<int>(array.size() / std::max(blocks, 1))) {}
  KOKKOS_FORCEINLINE_FUNCTION T& operator()(int n) const {
    return first[std::int64_t{n / lanes} * block_stride + n % lanes];
  }
};

void repeat_block(const Array<double>& block, const Array<double>& values, int blocks) {
  const int size = count(block);
  for_each(
      "membrane/initial states", blocks, KOKKOS_LAMBDA(int n) {
        for (int k = 0; k < size; ++k) values(std::int64_t{n} * size + k) = block(k);
      });
}

/// Copies a row to its elements' entries of an array, or back.
template <class T>
void copy_row(const Row<T>& row, const Array<int>& element, const Array<double>& by_element,
              bool into_row) {
  for_each(
      "membrane/copy state", count(element), KOKKOS_LAMBDA(int n) {
        if (into_row) {
          row(n) = static_cast<T>(by_element(element(n)));
        } else {
          by_element(element(n)) = row(n);
        }
      });
}

template <class T>
ElementState state_of_row(std::string name, const Row<T>& row, const Array<int>& element,
                          int elements) {
  return {std::move(name),
          [=] {
            const auto all = zeros<double>("membrane/state by element", elements);
            copy_row(row, element, all, false);
            return to_host(all);
          },
          [=](const std::vector<double>& values) {
            copy_row(row, element, to_device("membrane/state by element", values), true);
          }};
}

}  // namespace

ActiveMembranes::ActiveMembranes(const Mesh& mesh, const Materials& materials, const TimeSpec& time)
    : elements_(count(mesh.elements)), step_(time.step) {
  for (const auto& [material, kinetics] : materials.kinetics) {
    std::vector<int> elements;
    for (int n = 0; n < mesh.membranes; ++n)
      if (materials.index[n] == material) elements.push_back(n);
    const int size = count(elements), blocks = (size + lanes - 1) / lanes;
    if (size > 0) elements.resize(static_cast<std::size_t>(blocks) * lanes, elements.back());
    const std::vector<double> block = kinetics.initial_block();
    const double substep = longest_substep(kinetics, time.step, false);
    groups_.push_back(
        {&kinetics, materials.table[material].capacitance, substep,
         time.adaptive
             ? std::max(substep, longest_substep(kinetics, TimeSpec::most_growth * time.step, true))
             : substep,
         to_device("membrane/batch/element", elements), size,
         uninitialised<double>("membrane/batch/values", blocks * block.size()),
         to_device("membrane/batch/constants", kinetics.constants),
         zeros<float>("membrane/batch/rates",
                      static_cast<std::size_t>(blocks) * kinetics.rates_per_block())});
    repeat_block(to_device("membrane/batch/initial", block), groups_.back().values, blocks);
  }
}

void ActiveMembranes::advance(const KineticsStep& step, const Array<double>& applied) const {
  const double *v = step.interfaces.v().data(),
               *v_before = step.interfaces.v_at_step_start().data();
  const double *stimulus = step.stimulus.data(), *last_applied = step.last_applied.data();
  double* out = applied.data();
  for (const Group& group : groups_) {
    if (group.size == 0) continue;
    const int blocks = count(group.element) / lanes, *element = group.element.data();
    const Row voltage(group.values, blocks, Batch::voltage);
    const Row drift(group.rates, blocks, Batch::drift),
        stimulus_rate(group.rates, blocks, Batch::stimulus);
    const double capacitance = group.capacitance, per_capacitance = 1 / capacitance;
    const double per_length = 1 / step.length,
                 per_last_length = step.last_length > 0 ? 1 / step.last_length : 0;
    for_each(
        "membrane/kinetics/gather", count(group.element), KOKKOS_LAMBDA(int n) {
          const int e = element[n];
          voltage(n) = v[e];
          drift(n) = per_last_length > 0
                         ? static_cast<float>((v[e] - v_before[e]) * per_last_length -
                                              last_applied[e] * per_capacitance)
                         : 0;
          stimulus_rate(n) = static_cast<float>(stimulus[e] * per_capacitance);
        });

    const double longest = step.length > 1.001 * step_ ? group.slow_substep : group.substep;
    const int substeps = std::max(1, static_cast<int>(std::ceil(step.length / longest - 1e-3)));
    const Batch batch{
        group.values.data(), group.rates.data(),     group.constants.data(), blocks, substeps,
        step.time,           step.length / substeps, group.kinetics->gain};
    const MembraneModel& model = group.kinetics->model;
    if (kernels_run_on_host) {
      Kokkos::parallel_for("membrane/kinetics",
                           Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, blocks),
                           [&](int block) { model.advance_block(batch, block, lanes); });
    } else {
      // A model from a file does not run on Kokkos's stream.
      Kokkos::fence();
      model.launch(batch);
      Kokkos::fence();
    }

    for_each(
        "membrane/kinetics/scatter", group.size, KOKKOS_LAMBDA(int n) {
          const double reached = voltage(n);
          // No membrane survives volts. Past that the model has blown up, and the solver will stop.
          out[element[n]] = std::fabs(reached) < 2000
                                ? capacitance * ((reached - v[element[n]]) * per_length - drift(n))
                                : NAN;
        });
  }
}

std::vector<double> ActiveMembranes::field(const std::string& name) const {
  const auto all = uninitialised<double>("membrane/field", elements_);
  Kokkos::deep_copy(all, NAN);
  for (const Group& group : groups_) {
    const MembraneModel& model = group.kinetics->model;
    if (const ModelVariable* state = find_state(model, name))
      copy_row(Row(group.values, count(group.element) / lanes,
                   Batch::value_rows + static_cast<int>(state - model.states)),
               group.element, all, false);
  }
  return to_host(all);
}

std::vector<ElementState> ActiveMembranes::state() const {
  // Rows of one name share a dataset, whatever batch they are in.
  std::map<std::string, std::vector<ElementState>> parts;
  for (const Group& group : groups_) {
    const MembraneModel& model = group.kinetics->model;
    const int blocks = count(group.element) / lanes;
    const auto add = [&](const std::string& name, const auto& row) {
      parts[name].push_back(state_of_row(name, row, group.element, elements_));
    };
    add("ionic rate", Row(group.rates, blocks, Batch::ionic));
    for (int n = 0; n < model.state_count; ++n) {
      add(fmt::format("state {}", model.states[n].name),
          Row(group.values, blocks, Batch::value_rows + n));
      if (n < model.state_count - model.gate_count)
        add(fmt::format("rate {}", model.states[n].name),
            Row(group.rates, blocks, Batch::rate_rows + n));
    }
  }
  std::vector<ElementState> states;
  for (const auto& entry : parts) {
    const std::vector<ElementState>& rows = entry.second;
    const auto get = [rows] {
      std::vector<double> sum = rows.front().get();
      for (int k = 1; k < count(rows); ++k)
        std::transform(sum.begin(), sum.end(), rows[k].get().begin(), sum.begin(), std::plus());
      return sum;
    };
    states.push_back({entry.first, get, [rows](const std::vector<double>& values) {
                        for (const ElementState& row : rows) row.set(values);
                      }});
  }
  return states;
}

}  // namespace voxemi
