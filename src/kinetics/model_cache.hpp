#pragma once

// Compiled models and pre-paced states in the cache.

#include <string>
#include <vector>

#include "platform/cache.hpp"
#include "platform/fingerprint.hpp"

namespace voxemi {

/// Writes the generator and the kernel's headers, which the program carries within itself.
void write_toolchain(const TemporaryFolder& work);

/// The start of every model's key, since a new generator or integrator changes every entry.
Fingerprint toolchain_fingerprint();

/// Empty if the entry is missing or damaged.
std::vector<double> cached_numbers(const std::string& name);
/// Does nothing where the cache cannot be written.
void keep_numbers(const std::string& name, const std::vector<double>& values);

}  // namespace voxemi
