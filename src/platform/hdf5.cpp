#include "platform/hdf5.hpp"

#include <fmt/format.h>

namespace voxemi::hdf5 {

void start() {
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

std::string last_error() {
  std::string cause = "an unknown HDF5 error";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  // A system error comes wrapped in a list of descriptors and offsets.
  const std::string mark = "error message = '";
  const std::size_t at = cause.find(mark);
  if (at == std::string::npos) return cause;
  cause.erase(0, at + mark.size());
  return cause.substr(0, cause.find('\''));
}

std::string version() {
  return fmt::format("{}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
}

}  // namespace voxemi::hdf5
