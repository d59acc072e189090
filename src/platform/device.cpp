#include "platform/device.hpp"

#include "platform/environment.hpp"
#include "platform/format.hpp"
#include "platform/views.hpp"

namespace voxemi {

std::string backend_name() { return is_device_emulated ? "emulated device" : Execution::name(); }

bool has_device() { return !kernels_run_on_host; }

bool mpi_reads_kernel_memory() {
  return setting("VOXEMI_GPU_AWARE_MPI", kernels_run_on_host ? "1" : "0") == "1";
}

DeviceWork& device_work() {
  static DeviceWork work;
  return work;
}

#if defined(VOXEMI_EMULATED_DEVICE)

std::optional<Allowance> device_memory() {
  return Allowance{emulated::free_bytes(), "VOXEMI_EMULATED_MEMORY", "emulated device"};
}

std::vector<std::string> device_compiler_flags() { return {"-DVOXEMI_EMULATED_DEVICE"}; }

#elif defined(KOKKOS_ENABLE_CUDA)

std::optional<Allowance> device_memory() {
  std::size_t free = 0, total = 0;
  char address[32] = "";
  if (cudaMemGetInfo(&free, &total) != cudaSuccess ||
      cudaDeviceGetPCIBusId(address, sizeof address, Execution().cuda_device()) != cudaSuccess)
    return std::nullopt;
  return Allowance{static_cast<double>(free), "what the GPU has free", address};
}

std::vector<std::string> device_compiler_flags() {
  const cudaDeviceProp properties = Execution().cuda_device_prop();
  return {fmt::format("-arch=sm_{}{}", properties.major, properties.minor)};
}

#elif defined(KOKKOS_ENABLE_HIP)

std::optional<Allowance> device_memory() {
  std::size_t free = 0, total = 0;
  char address[32] = "";
  if (hipMemGetInfo(&free, &total) != hipSuccess ||
      hipDeviceGetPCIBusId(address, sizeof address, Execution().hip_device()) != hipSuccess)
    return std::nullopt;
  return Allowance{static_cast<double>(free), "what the GPU has free", address};
}

std::vector<std::string> device_compiler_flags() {
  return {fmt::format("--offload-arch={}", Execution::hip_device_prop().gcnArchName)};
}

#else

std::optional<Allowance> device_memory() { return std::nullopt; }
std::vector<std::string> device_compiler_flags() { return {}; }

#endif

}  // namespace voxemi
