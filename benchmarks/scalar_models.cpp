#include "scalar_models.hpp"

#include "kinetics/kernel/describe.hpp"
#include "kinetics/models/grandi_2010.hpp"
#include "kinetics/models/ten_tusscher_2006.hpp"

namespace voxemi::benchmark {

kernel::Model scalar_model(const std::string& name) {
  return name == "grandi-2010" ? kernel::describe<models::Grandi2010, float>()
                               : kernel::describe<models::TenTusscher2006, float>();
}

}  // namespace voxemi::benchmark
