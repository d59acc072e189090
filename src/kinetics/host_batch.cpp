#include "kinetics/host_batch.hpp"

#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

using kernel::Batch;

std::vector<double> default_parameters(const kernel::Model& model) {
  std::vector<double> values(model.parameter_count);
  for (int n = 0; n < count(values); ++n) values[n] = model.parameters()[n].value;
  return values;
}

double own_capacitance(const kernel::Model& model, const double* parameters) {
  return model.start(parameters, std::vector<double>(model.unknown_count()).data());
}

Columns prepare_constants(const kernel::Model& model, const Columns& settings, int rows) {
  return {rows, model.constant_count, !settings.varying.empty(), [&](int n, double* out) {
            const std::vector<double> row = settings[n];
            const double own = own_capacitance(model, row.data());
            model.prepare(row.data(), own > 0 ? own / row.back() : 1, out);
          }};
}

Columns own_start(const kernel::Model& model, const Columns& settings, int rows) {
  return {rows, model.unknown_count(), !settings.varying.empty(),
          [&](int n, double* out) { model.start(settings[n].data(), out); }};
}

BatchLayout::BatchLayout(const kernel::Model& model, const Columns& constants, int elements,
                         int further_rates)
    : size(elements),
      blocks((elements + Batch::lanes - 1) / Batch::lanes),
      value_rows(model.unknown_count()),
      rate_rows(model.rate_rows() + further_rates),
      constant_row(model.constant_count) {
  for (const int constant : constants.varying) constant_row[constant] = value_rows++;
}

void BatchLayout::fill(const Columns& start, const Columns& constants, double* values) const {
  const Batch batch{values, nullptr, blocks, value_rows};
  for_each_on_host(blocks * Batch::lanes, [&](int slot) {
    const int element = std::min(slot, size - 1), unknowns = count(start.common);
    const auto row = [&](int n) -> double& { return batch.values_at(slot)[n * Batch::lanes]; };
    for (int n = 0; n < unknowns; ++n) row(n) = start.common[n];
    for (int n = 0; n < count(start.varying); ++n)
      row(start.varying[n]) = start.varying_at(element)[n];
    for (int n = 0; n < count(constants.varying); ++n)
      row(unknowns + n) = constants.varying_at(element)[n];
  });
}

HostBatch::HostBatch(const kernel::Model& model, const Columns& start, const Columns& constants,
                     int size, double tolerance)
    : model_(model),
      layout_(model, constants, size),
      tolerance_(tolerance),
      values_(layout_.entries(layout_.value_rows)),
      constants_(constants.common),
      rates_(layout_.entries(layout_.rate_rows)),
      batch_{values_.data(),
             rates_.data(),
             layout_.blocks,
             layout_.value_rows,
             layout_.rate_rows,
             constants_.data(),
             layout_.constant_row.data()} {
  layout_.fill(start, constants, values_.data());
}

double HostBatch::observe(int slot, int variable) const {
  const int element = 0;
  double value = 0;
  model_.observe_slot(batch_, {variable, 1, &element, &slot, batch_.values_at(slot), &value}, 0);
  return value;
}

void HostBatch::advance(int block, double time, double length, double longest_substep) const {
  Batch batch = batch_;
  batch.time = time;
  batch.length = length;
  batch.longest_substep = longest_substep;
  batch.tolerances = kernel::Tolerances::for_step(tolerance_, length);
  model_.advance_block(batch, block, layout_.used(block));
}

std::string describe_failure(const std::string& name, const kernel::Model& model,
                             kernel::Failure failure, const std::string& when_and_where) {
  using kernel::Failure;
  const char* state =
      failure.unknown == 0 ? model.voltage : model.states()[failure.unknown - 1].name;
  if (failure.cause == Failure::too_many_substeps)
    return fmt::format(
        "the membrane model {} cannot reach its accuracy at {}: the state {} needs more than "
        "20,000 substeps per ms; check its equation and parameters, or raise "
        "solver.membrane_tolerance",
        name, when_and_where, state);
  const std::string cause = failure.cause == Failure::out_of_range
                                ? fmt::format("went beyond ±{} mV", +Failure::voltage_limit)
                            : failure.cause == Failure::not_finite
                                ? "has a rate that is NaN or infinite"
                                : "changes too fast for any substep";
  return fmt::format(
      "the membrane model {} blew up at {}: the state {} {}; check the model's parameters and "
      "initial states, and the stimuli",
      name, when_and_where, state, cause);
}

}  // namespace voxemi
