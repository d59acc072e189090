#include "membrane/kinetics.hpp"

#include "benchmarks.hpp"
#include "scalar_models.hpp"
#include "timing.hpp"

namespace voxemi::benchmark {
namespace {

/// Per element and step, through an upstroke on one core.
double nanoseconds(const MembraneModel& model) {
  constexpr int steps = 2000;
  const Kinetics kinetics("", model, {}, 1);
  return 1e9 / steps / Batch::lanes * fastest_of(3, [&] {
           std::vector<double> values = kinetics.initial_block();
           std::vector<float> rates(kinetics.rates_per_block());
           std::fill_n(values.begin(), Batch::lanes, -30);
           model.advance_block(
               {values.data(), rates.data(), kinetics.constants.data(), 1, steps, 0, 0.01, 1}, 0,
               Batch::lanes);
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

}  // namespace voxemi::benchmark
