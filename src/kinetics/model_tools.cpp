#include "kinetics/model_tools.hpp"

#include "build_info.hpp"
#include "platform/environment.hpp"
#include "platform/python.hpp"

namespace voxemi {

std::string model_compiler() {
  return setting("VOXEMI_CXX", if_present(build_info::model_compiler, "c++"));
}

std::filesystem::path myokit_folder() {
  return python_packages(build_info::installed_myokit, build_info::myokit_folder);
}

}  // namespace voxemi
