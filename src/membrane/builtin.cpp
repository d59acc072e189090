#include "membrane/builtin.hpp"

#include "membrane/models/courtemanche_1998.hpp"
#include "membrane/models/grandi_2010.hpp"
#include "membrane/models/gray_pathmanathan_2016.hpp"
#include "membrane/models/hodgkin_huxley_1952.hpp"
#include "membrane/models/ten_tusscher_2006.hpp"
#include "platform/loops.hpp"

namespace voxemi {
namespace {

template <class Model>
struct AdvanceElement {
  Batch batch;
  KOKKOS_INLINE_FUNCTION void operator()(int element) const {
    kinetics::advance_element<Model>(batch, element);
  }
};

template <class Model>
MembraneModel describe() {
  if constexpr (kernels_run_on_host) {
    return describe_model<Model>();
  } else {
    return describe_model<Model>([](const Batch& batch) {
      for_each("membrane/kinetics", batch.blocks * Batch::lanes, AdvanceElement<Model>{batch});
    });
  }
}

}  // namespace

const std::vector<std::pair<std::string, MembraneModel>>& builtin_models() {
  static const std::vector<std::pair<std::string, MembraneModel>> all{
      {"hodgkin-huxley-1952", describe<models::HodgkinHuxley1952>()},
      {"gray-pathmanathan-2016", describe<models::GrayPathmanathan2016>()},
      {"ten-tusscher-2006", describe<models::TenTusscher2006>()},
      {"grandi-2010", describe<models::Grandi2010>()},
      {"courtemanche-1998", describe<models::Courtemanche1998>()}};
  return all;
}

}  // namespace voxemi
