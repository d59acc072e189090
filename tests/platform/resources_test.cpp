#include "platform/resources.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "platform/contention.hpp"
#include "support/cases.hpp"

using namespace voxemi;

namespace {

/// A made-up root of a file system.
struct Root {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / fmt::format("voxemi-root-{}", getpid());

  Root(std::initializer_list<std::pair<std::string, std::string>> files) {
    for (const auto& [name, text] : files) {
      std::filesystem::create_directories((path / name).parent_path());
      std::ofstream(path / name) << text << "\n";
    }
  }
  ~Root() { std::filesystem::remove_all(path); }
};

std::vector<double> amounts(const std::vector<Allowance>& limits) {
  std::vector<double> all(limits.size());
  std::transform(limits.begin(), limits.end(), all.begin(), [](auto& a) { return a.amount; });
  return all;
}

}  // namespace

TEST_CASE("the limits of a Slurm job are found above its task's control group") {
  const Root root{
      {"proc/self/cgroup", "0::/slurm/job_7/step_0/task_1"},
      {"proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"},
      {"sys/fs/cgroup/slurm/job_7/memory.max", "2000000"},
      {"sys/fs/cgroup/slurm/job_7/cpu.max", "250000 100000"},
      {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max"},
      {"sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "max 100000"},
      {"sys/fs/cgroup/slurm/job_7/step_0/task_1/memory.max", "3000000"},
      {"sys/fs/cgroup/slurm/job_8/memory.max", "1"}};
  CHECK(amounts(cgroup_memory(root.path)) == std::vector{2e6, 3e6});
  CHECK(amounts(cgroup_cores(root.path)) == std::vector{2.5});
}

TEST_CASE("the limits of version 1 control groups are found from inside a container") {
  const Root root{
      {"proc/self/cgroup", "4:memory:/docker/a/job\n3:cpuset:/\n2:cpu,cpuacct:/docker/a"},
      {"proc/self/mountinfo",
       "1 1 0:1 /docker/a /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
       "2 1 0:2 /docker/a /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct"},
      {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9000000"},
      {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "5000000"},
      {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000"},
      {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}};
  CHECK(amounts(cgroup_memory(root.path)) == std::vector{9e6, 5e6});
  CHECK(amounts(cgroup_cores(root.path)) == std::vector{0.5});
}

TEST_CASE("threads give way to other programs, and come back when those end") {
  ThreadPolicy policy(8);
  double now = 0;
  // The share of intervals in which more threads ran than there were cores for.
  const auto run = [&](double seconds, int free_cores) {
    int crowded = 0, intervals = 0;
    for (const double end = now + seconds; now < end; ++intervals) {
      const int waiting = std::max(0, policy.threads() - free_cores);
      const int least = std::min(policy.threads(), free_cores);
      crowded += waiting > 0 ? 1 : 0;
      policy.update(now += 0.04, waiting + 0.05);
      REQUIRE(policy.threads() >= least);
    }
    return 1.0 * crowded / intervals;
  };
  CHECK(run(5, 8) == 0);
  CHECK(run(60, 5) < 0.03);
  CHECK(run(60, 1) < 0.03);
  run(4, 8);
  CHECK(policy.threads() == 8);
}
