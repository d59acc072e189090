#include "benchmarks.hpp"
#include "kinetics/host_batch.hpp"
#include "kinetics/model_names.hpp"
#include "scalar_models.hpp"
#include "timing.hpp"

namespace voxemi::benchmark {
namespace {

/// Per element and step, through an upstroke on one core.
double nanoseconds(const kernel::Model& model) {
  constexpr int steps = 2000, patches = kernel::Batch::lanes;
  constexpr double step = 0.01;
  const Columns settings(patches, model.parameter_count + 1, false, [&](int, double* out) {
    for (int n = 0; n < model.parameter_count; ++n) out[n] = model.parameters()[n].value;
    out[model.parameter_count] = 1;
  });
  Columns start = own_start(model, settings, patches);
  start.common[0] = -30;
  const Columns constants = prepare_constants(model, settings, patches);
  return 1e9 / steps / patches * fastest_of(3, [&] {
           const HostBatch batch(model, start, constants, patches,
                                 SolverSpec::usual_membrane_tolerance);
           for (int n = 0; n < steps; ++n) batch.advance(0, n * step, step, step);
         });
}

}  // namespace

Json time_kinetics() {
  Json figures;
  for (const char* name : {"grandi-2010", "ten-tusscher-2006"})
    figures[name] = {{"vector", nanoseconds(find_model({name}, {}))},
                     {"scalar", nanoseconds(scalar_model(name))}};
  return figures;
}

Json time_model_file(const std::string& file) { return nanoseconds(find_model({file}, {})); }

}  // namespace voxemi::benchmark
