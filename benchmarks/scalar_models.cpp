#include "scalar_models.hpp"

#include "membrane/models/grandi_2010.hpp"
#include "membrane/models/ten_tusscher_2006.hpp"

namespace voxemi::benchmark {
namespace {

/// A type of its own, so that the linker cannot swap in the library's code.
template <class Model>
struct Scalar : Model {};

}  // namespace

MembraneModel scalar_model(const std::string& name) {
  return name == "grandi-2010" ? describe_model<Scalar<models::Grandi2010>>()
                               : describe_model<Scalar<models::TenTusscher2006>>();
}

}  // namespace voxemi::benchmark
