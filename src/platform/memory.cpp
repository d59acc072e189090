#include "platform/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <fstream>
#include <memory>
#include <optional>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "platform/format.hpp"
#include "platform/operating_system.hpp"

namespace voxemi {
namespace {

std::optional<double> kilobyte_entry(const char* file, const std::string& name) {
  std::ifstream lines(file);
  for (std::string word; lines >> word;)
    if (double value = 0; word == name && lines >> value) return value * 1024;
  return std::nullopt;
}

}  // namespace

double free_memory() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return kilobyte_entry("/proc/meminfo", "MemAvailable:").value_or(physical);
}

double own_memory(const char* entry) {
  return kilobyte_entry("/proc/self/status", entry).value_or(0);
}

double peak_memory() {
  return kilobyte_entry("/proc/self/status", "VmHWM:").value_or(most_resident_bytes());
}

void trim_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void reset_peak_memory() {
  trim_heap();
  // To Linux, "5" means to reset the peak resident size.
  std::ofstream("/proc/self/clear_refs") << "5";
}

void return_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 1 << 20);
#endif
}

std::string format_bytes(double bytes) {
  for (const char* unit : {"B", "KiB", "MiB", "GiB", "TiB"}) {
    // From 999.5 on, three digits would print as 1e+03.
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1024;
  }
  return fmt::format("{:.3g} PiB", bytes);
}

void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = 2 << 20;
  if (std::align(page, page, data, bytes) != nullptr)
    madvise(data, bytes / page * page, MADV_HUGEPAGE);
#endif
}

}  // namespace voxemi
