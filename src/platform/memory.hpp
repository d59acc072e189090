#pragma once

#include <cstddef>
#include <string>

namespace voxemi {

/// Bytes that this machine has free, whatever the job's limits; see `memory_share`.
double free_memory();
/// Bytes of an entry of the process's status, such as "VmRSS:", or 0 if the system has none.
double own_memory(const char* entry);

/// The most that this process has held, in bytes.
double peak_memory();
/// Resets `peak_memory`, where the system allows it.
void reset_peak_memory();
/// Makes the allocator hand large blocks back when they are freed. The set-up's arrays would
/// otherwise stay with the process.
void return_freed_memory();

/// Bytes as text, such as "1.5 GiB".
std::string format_bytes(double bytes);

/// Asks for huge pages behind a new array. That shortens both its first touch and every sweep.
void prefer_huge_pages(void* data, std::size_t bytes);

/// Gives the small blocks that have been freed back to the system.
void trim_heap();

}  // namespace voxemi
