#include "platform/hdf5.hpp"

#include <string_view>

#include "platform/format.hpp"

namespace voxemi::hdf5 {

void start() {
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Handle file_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(access, false, true);
#endif
  return access;
}

namespace {

/// HDF5 wraps the operating system's message in a list of descriptors and offsets. It follows this
/// text.
constexpr std::string_view system_mark = "error message = '";

std::string innermost_error() {
  std::string cause = "an unknown HDF5 error";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  return cause;
}

}  // namespace

bool last_error_is_systems() { return innermost_error().find(system_mark) != std::string::npos; }

std::string last_error() {
  std::string cause = innermost_error();
  const std::size_t at = cause.find(system_mark);
  if (at == std::string::npos) return cause;
  cause.erase(0, at + system_mark.size());
  return cause.substr(0, cause.find('\''));
}

std::string version() {
  return fmt::format("{}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
}

}  // namespace voxemi::hdf5
