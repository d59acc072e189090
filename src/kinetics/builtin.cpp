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

template <class Generated>
struct AdvanceSlot {
  kernel::Batch batch;
  KOKKOS_INLINE_FUNCTION void operator()(int slot) const {
    kernel::advance_slot<Generated>(batch, slot);
  }
};

template <class Generated>
struct ObserveSlot {
  kernel::Batch batch;
  kernel::Observation observation;
  KOKKOS_INLINE_FUNCTION void operator()(int n) const {
    kernel::observe_slot<Generated>(batch, observation, n);
  }
};

template <class Generated>
struct PrepareSlot {
  kernel::Batch batch;
  KOKKOS_INLINE_FUNCTION void operator()(int slot) const {
    kernel::prepare_slot<Generated>(batch, slot);
  }
};

template <class Generated>
kernel::Model describe() {
  kernel::Model model = kernel::describe<Generated>();
  if constexpr (!kernels_run_on_host) {
    // Kokkos reports its own failures.
    model.launch_advance = [](const kernel::Batch& batch) -> const char* {
      for_each("kinetics/advance", batch.blocks * kernel::Batch::lanes,
               AdvanceSlot<Generated>{batch});
      return nullptr;
    };
    model.launch_observe = [](const kernel::Batch& batch,
                              const kernel::Observation& observation) -> const char* {
      for_each("kinetics/observe", observation.size, ObserveSlot<Generated>{batch, observation});
      return nullptr;
    };
    model.launch_prepare = [](const kernel::Batch& batch) -> const char* {
      for_each("kinetics/prepare", batch.blocks * kernel::Batch::lanes,
               PrepareSlot<Generated>{batch});
      return nullptr;
    };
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
