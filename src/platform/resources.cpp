#include "platform/resources.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <functional>
#include <sstream>
#include <thread>

#include "platform/environment.hpp"
#include "platform/format.hpp"
#include "platform/memory.hpp"
#include "platform/operating_system.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

bool lists(const std::string& commas, const std::string& name) {
  return ("," + commas + ",").find("," + name + ",") != std::string::npos;
}

/// The folders of this process's groups that may have a controller, and of the groups above them.
std::vector<fs::path> cgroup_folders(const fs::path& root, const std::string& controller) {
  // A line is "number:controllers:path", with no controllers in version 2.
  std::string in_version[2];
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':') + 1, second = line.find(':', first);
    if (second == std::string::npos) continue;
    if (second == first) in_version[1] = line.substr(second + 1);
    if (lists(line.substr(first, second - first), controller))
      in_version[0] = line.substr(second + 1);
  }
  std::vector<fs::path> folders;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream before(line), after(line.substr(line.find(" - ") + 1));
    std::string skipped, top, point, type, options;
    before >> skipped >> skipped >> skipped >> top >> point;
    after >> skipped >> type >> skipped >> options;
    const std::string& group = in_version[type == "cgroup2" ? 1 : 0];
    if (group.empty() || !(type == "cgroup2" || (type == "cgroup" && lists(options, controller))))
      continue;
    // A container sees only its own part of the tree.
    fs::path folder = root / fs::path(point).relative_path();
    folders.push_back(folder);
    for (const fs::path& part : fs::path(group).lexically_relative(top)) {
      if (part == "." || part == "..") break;
      folders.push_back(folder /= part);
    }
  }
  return folders;
}

/// The numbers that a file starts with. A limit of "max" gives none.
std::vector<double> numbers_in(const fs::path& path) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::vector<double> numbers;
  for (double value = 0; file >> value;) numbers.push_back(value);
  return numbers;
}

bool is_less(const Allowance& a, const Allowance& b) { return a.amount < b.amount; }

/// Adds the allowance that a ulimit on the address space gives: the limit, less what is mapped but
/// not resident.
void add_process_limit(int resource, const char* source, const char* mapped,
                       std::vector<Allowance>& all) {
  if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    all.push_back({static_cast<double>(limit.rlim_cur) -
                       std::max(0.0, own_memory(mapped) - own_memory("VmRSS:")),
                   source, ""});
}

}  // namespace

std::vector<Allowance> cgroup_memory(const fs::path& root) {
  std::vector<Allowance> limits;
  for (const fs::path& folder : cgroup_folders(root, "memory"))
    for (const char* name : {"memory.max", "memory.limit_in_bytes"})
      for (const double bytes : numbers_in(folder / name))
        limits.push_back({bytes, "the job's or container's limit, in " + (folder / name).string(),
                          folder / name});
  return limits;
}

std::vector<Allowance> cgroup_cores(const fs::path& root) {
  std::vector<Allowance> limits;
  for (const fs::path& folder : cgroup_folders(root, "cpu")) {
    std::vector<double> quota_and_period = numbers_in(folder / "cpu.max");
    for (const char* name : {"cpu.cfs_quota_us", "cpu.cfs_period_us"})
      for (const double value : numbers_in(folder / name)) quota_and_period.push_back(value);
    if (quota_and_period.size() == 2 && quota_and_period[0] > 0)
      limits.push_back({quota_and_period[0] / quota_and_period[1], "", folder});
  }
  return limits;
}

std::vector<Allowance> shares_of(std::vector<Allowance> allowances, const Communicator& comm) {
  const auto key = [](const Allowance& allowance) {
    return static_cast<std::int64_t>(std::hash<std::string>()(allowance.pool));
  };
  std::vector<std::int64_t> mine(allowances.size());
  std::transform(allowances.begin(), allowances.end(), mine.begin(), key);
  const std::vector<std::int64_t> all = comm.gather_on_node(mine);
  for (Allowance& allowance : allowances)
    if (!allowance.pool.empty())
      allowance.amount /= static_cast<double>(std::count(all.begin(), all.end(), key(allowance)));
  return allowances;
}

Allowance memory_share(const Communicator& comm) {
  std::vector<Allowance> all = cgroup_memory();
  all.push_back({free_memory(), "what the machine has free", "node"});
  // Slurm may enforce --mem by polling, with no control group.
  const auto add_slurm_limit = [&](long mebibytes, const char* source, const char* pool) {
    if (mebibytes > 0) all.push_back({0x1p20 * static_cast<double>(mebibytes), source, pool});
  };
  add_slurm_limit(whole_setting("SLURM_MEM_PER_NODE"), "Slurm's --mem", "slurm");
  add_slurm_limit(whole_setting("SLURM_MEM_PER_CPU") * whole_setting("SLURM_CPUS_ON_NODE"),
                  "Slurm's --mem-per-cpu", "slurm by cpu");
  add_process_limit(RLIMIT_AS, "ulimit -v", "VmSize:", all);
  add_process_limit(RLIMIT_DATA, "ulimit -d", "VmData:", all);
  all = shares_of(all, comm);
  return *std::min_element(all.begin(), all.end(), is_less);
}

int core_share(int usable, const Communicator& comm) {
  // Each core is divided equally among the processes that may run on it.
  std::vector<Allowance> cores;
  if (const std::vector<int> allowed = allowed_cores(); static_cast<int>(allowed.size()) == usable)
    for (const int core : allowed) cores.push_back({1, "", fmt::format("core {}", core)});
  double share = 0;
  for (const Allowance& core : shares_of(cores, comm)) share += core.amount;

  std::vector<Allowance> limits = cgroup_cores();
  if (const long given = whole_setting("SLURM_CPUS_ON_NODE"); given > 0)
    limits.push_back({static_cast<double>(given), "", "slurm"});
  // OMP_PROC_BIND narrows the first thread's set to one core, and hides the process's.
  limits.push_back(cores.empty() ? Allowance{1.0 * std::thread::hardware_concurrency(), "", "node"}
                                 : Allowance{share});
  limits = shares_of(limits, comm);
  const double least = std::min_element(limits.begin(), limits.end(), is_less)->amount;
  // The 0.01 keeps fractions that add up to a whole core from being rounded down.
  return std::clamp(static_cast<int>(least + 0.01), 1, usable);
}

}  // namespace voxemi
