#pragma once

// The device launchers that are compiled into a model file's shared library. They bypass Kokkos,
// and run on the default stream.

#include <cstdlib>

#include "kinetics/kernel/describe.hpp"
#include "platform/shuffle.hpp"

namespace voxemi::kernel {

#if defined(__CUDACC__) || defined(__HIPCC__)
template <class Generated>
__global__ void advance_on_device(Batch batch) {
  advance_slot<Generated>(batch, static_cast<int>(blockIdx.x * Batch::lanes + threadIdx.x));
}

template <class Generated>
__global__ void observe_on_device(Batch batch, Observation observation) {
  const int n = static_cast<int>(blockIdx.x * Batch::lanes + threadIdx.x);
  if (n < observation.size) observe_slot<Generated>(batch, observation, n);
}

template <class Generated>
__global__ void prepare_on_device(Batch batch) {
  prepare_slot<Generated>(batch, static_cast<int>(blockIdx.x * Batch::lanes + threadIdx.x));
}

/// Waits for the kernel, and returns null or its error. A launch can fail at once, as for the wrong
/// architecture, or later while its kernel runs.
inline const char* finish_launch() {
#ifdef __HIPCC__
  hipError_t error = hipGetLastError();
  if (error == hipSuccess) error = hipDeviceSynchronize();
  return error == hipSuccess ? nullptr : hipGetErrorString(error);
#else
  cudaError_t error = cudaGetLastError();
  if (error == cudaSuccess) error = cudaDeviceSynchronize();
  return error == cudaSuccess ? nullptr : cudaGetErrorString(error);
#endif
}

template <class Generated>
const char* launch_advance(const Batch& batch) {
  advance_on_device<Generated><<<batch.blocks, Batch::lanes>>>(batch);
  return finish_launch();
}

template <class Generated>
const char* launch_observe(const Batch& batch, const Observation& observation) {
  const int blocks = (observation.size + Batch::lanes - 1) / Batch::lanes;
  observe_on_device<Generated><<<blocks, Batch::lanes>>>(batch, observation);
  return finish_launch();
}

template <class Generated>
const char* launch_prepare(const Batch& batch) {
  prepare_on_device<Generated><<<batch.blocks, Batch::lanes>>>(batch);
  return finish_launch();
}
#elif defined(VOXEMI_EMULATED_DEVICE)
template <class Generated>
const char* launch_advance(const Batch& batch) {
  if (const char* failure = std::getenv("VOXEMI_EMULATED_FAILURE")) return failure;
  for_each_shuffled(batch.blocks * Batch::lanes,
                    [&](int slot) { advance_slot<Generated>(batch, slot); });
  return nullptr;
}

template <class Generated>
const char* launch_observe(const Batch& batch, const Observation& observation) {
  for_each_shuffled(observation.size,
                    [&](int n) { observe_slot<Generated>(batch, observation, n); });
  return nullptr;
}

template <class Generated>
const char* launch_prepare(const Batch& batch) {
  for_each_shuffled(batch.blocks * Batch::lanes,
                    [&](int slot) { prepare_slot<Generated>(batch, slot); });
  return nullptr;
}
#endif

template <class Generated>
Model describe_file() {
  Model model = describe<Generated>();
#if defined(__CUDACC__) || defined(__HIPCC__) || defined(VOXEMI_EMULATED_DEVICE)
  model.launch_advance = launch_advance<Generated>;
  model.launch_observe = launch_observe<Generated>;
  model.launch_prepare = launch_prepare<Generated>;
  model.has_own_stream = true;
#endif
  return model;
}

}  // namespace voxemi::kernel
