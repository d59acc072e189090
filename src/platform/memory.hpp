#pragma once

#include <cstddef>
#include <string>

namespace voxemi {

/// Bytes that this machine can give: the least of what is available, the control group's limit
/// and the address-space limit.
double available_memory();

/// The most that this process has held, in bytes.
double peak_memory();
/// Starts that count again, where the system allows it.
void reset_peak_memory();
/// Makes the allocator hand large blocks back when they are freed. The set-up's arrays would
/// otherwise stay with the process.
void return_freed_memory();

/// For example "1.5 GiB".
std::string format_bytes(double bytes);

/// Asks for huge pages behind a new array. That shortens both its first touch and every sweep.
void prefer_huge_pages(void* data, std::size_t bytes);

}  // namespace voxemi
