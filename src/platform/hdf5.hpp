#pragma once

// What readers and writers of HDF5 files share.

#include <hdf5.h>

#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>

namespace voxemi::hdf5 {

/// Owns an identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id = H5I_INVALID_HID) : id_(id) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

/// Turns off the library's own messages and its clean-up at exit, which crashes after a failed
/// write. Call it before anything else.
void start();

/// The property list that files are opened with. HDF5's own locks are left out: they fail on file
/// systems that have none, and a file is complete before it gets its name.
Handle file_access();

/// The cause of the last failure.
std::string last_error();
/// Whether the last failure came from the operating system, as with a missing permission, and not
/// from the file's content.
bool last_error_is_systems();

std::string version();

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) {
    return H5T_NATIVE_DOUBLE;
  } else if constexpr (std::is_same_v<T, std::int64_t>) {
    return H5T_NATIVE_INT64;
  } else if constexpr (std::is_same_v<T, int>) {
    return H5T_NATIVE_INT;
  } else {
    static_assert(sizeof(T) == 1);
    return H5T_NATIVE_INT8;
  }
}

}  // namespace voxemi::hdf5
