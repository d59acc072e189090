#pragma once

// A stand-in for a GPU's memory, for the build that runs the device path on the CPU. Its arrays
// fault when they are touched outside a kernel or a copy.

#include <cstddef>
#include <memory>
#include <string>

namespace voxemi::emulated {

/// Allocates device memory, filled with NaN. Throws std::bad_alloc beyond `VOXEMI_EMULATED_MEMORY`,
/// which is in MiB.
std::shared_ptr<void> allocate(const std::string& label, std::size_t bytes);
double free_bytes();

/// The memory can be touched while one of these lives.
class Access {
 public:
  Access();
  ~Access();
  Access(const Access&) = delete;
  Access& operator=(const Access&) = delete;
};

}  // namespace voxemi::emulated
