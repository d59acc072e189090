#include "platform/operating_system.hpp"

#include <sys/resource.h>
#include <unistd.h>

#ifdef __APPLE__
#include <crt_externs.h>
#include <mach-o/dyld.h>
#include <sys/sysctl.h>

#include <array>
#else
#include <sched.h>

#include <fstream>
#endif

namespace voxemi {

#ifdef __APPLE__

std::filesystem::path own_program() {
  std::uint32_t size = 0;
  _NSGetExecutablePath(nullptr, &size);
  std::string path(size, '\0');
  _NSGetExecutablePath(path.data(), &size);
  return path.c_str();
}

char** own_environment() { return *_NSGetEnviron(); }

std::vector<int> allowed_cores() { return {}; }

std::string processor_features() {
  std::array<char, 256> name{};
  std::size_t size = name.size() - 1;
  sysctlbyname("machdep.cpu.brand_string", name.data(), &size, nullptr, 0);
  return name.data();
}

/// The bytes in one unit of `ru_maxrss`.
constexpr double resident_unit = 1;

void sync_contents(int descriptor) { fsync(descriptor); }

#else

std::filesystem::path own_program() { return "/proc/self/exe"; }

char** own_environment() { return environ; }

std::vector<int> allowed_cores() {
  std::vector<int> cores;
  if (cpu_set_t set; sched_getaffinity(0, sizeof set, &set) == 0)
    for (int core = 0; core < CPU_SETSIZE; ++core)
      if (CPU_ISSET(core, &set)) cores.push_back(core);
  return cores;
}

std::string processor_features() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);)
    if (line.rfind("flags", 0) == 0 || line.rfind("Features", 0) == 0) return line;
  return "";
}

// Linux counts in kibibytes.
constexpr double resident_unit = 1024;

void sync_contents(int descriptor) { fdatasync(descriptor); }

#endif

double most_resident_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return resident_unit * static_cast<double>(usage.ru_maxrss);
}

}  // namespace voxemi
