#include "kinetics/builtin.hpp"

#include "kinetics/kernel/describe.hpp"
#include "kinetics/models/courtemanche_1998.hpp"
#include "kinetics/models/glia.hpp"
#include "kinetics/models/grandi_2010.hpp"
#include "kinetics/models/gray_pathmanathan_2016.hpp"
#include "kinetics/models/hodgkin_huxley_1952.hpp"
#include "kinetics/models/hodgkin_huxley_ions.hpp"
#include "kinetics/models/ten_tusscher_2006.hpp"
#include "platform/loops.hpp"

namespace voxemi {
namespace {

// The launchers of a `kernel::Model` on a device. They return no cause of failure, since Kokkos
// reports its own.

template <class Generated>
const char* advance_batch(const kernel::Batch& batch) {
  for_each(
      "kinetics/advance", batch.blocks * kernel::Batch::lanes,
      KOKKOS_LAMBDA(int slot) { kernel::advance_slot<Generated>(batch, slot); });
  return nullptr;
}

template <class Generated>
const char* observe_batch(const kernel::Batch& batch, const kernel::Observation& observation) {
  for_each(
      "kinetics/observe", observation.size,
      KOKKOS_LAMBDA(int n) { kernel::observe_slot<Generated>(batch, observation, n); });
  return nullptr;
}

template <class Generated>
const char* prepare_batch(const kernel::Batch& batch) {
  for_each(
      "kinetics/prepare", batch.blocks * kernel::Batch::lanes,
      KOKKOS_LAMBDA(int slot) { kernel::prepare_slot<Generated>(batch, slot); });
  return nullptr;
}

template <class Generated>
kernel::Model describe() {
  kernel::Model model = kernel::describe<Generated>();
  if constexpr (!kernels_run_on_host) {
    model.launch_advance = advance_batch<Generated>;
    model.launch_observe = observe_batch<Generated>;
    model.launch_prepare = prepare_batch<Generated>;
  }
  return model;
}

}  // namespace

const std::vector<std::pair<std::string, kernel::Model>>& builtin_models() {
  static const std::vector<std::pair<std::string, kernel::Model>> all{
      {"hodgkin-huxley-1952", describe<models::HodgkinHuxley1952>()},
      {"gray-pathmanathan-2016", describe<models::GrayPathmanathan2016>()},
      {"ten-tusscher-2006", describe<models::TenTusscher2006>()},
      {"grandi-2010", describe<models::Grandi2010>()},
      {"courtemanche-1998", describe<models::Courtemanche1998>()},
      {"hodgkin-huxley-ions", describe<models::HodgkinHuxleyIons>()},
      {"glia", describe<models::Glia>()}};
  return all;
}

}  // namespace voxemi
