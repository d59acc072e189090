#pragma once

// The cores and the memory that a job was given, which on a cluster are seldom the whole node's.

#include <filesystem>
#include <string>
#include <vector>

#include "platform/communicator.hpp"

namespace voxemi {

/// A limit on the memory or the cores that processes may use.
struct Allowance {
  double amount = 0;
  /// What sets the limit, in words for a message.
  std::string source;
  /// The processes of a node that have an allowance of the same pool share it. Empty for one that
  /// each process has to itself.
  std::string pool;
};

/// The limits on bytes, or on cores, of this process's control groups and all those above them, in
/// cgroup version 1 or 2. `root` is the file system's root, which tests replace.
std::vector<Allowance> cgroup_memory(const std::filesystem::path& root = "/");
std::vector<Allowance> cgroup_cores(const std::filesystem::path& root = "/");

/// Each allowance divided among the processes that share it. Collective.
std::vector<Allowance> shares_of(std::vector<Allowance> allowances, const Communicator& comm);

/// The tightest bound on the bytes that this process may take. Collective.
Allowance memory_share(const Communicator& comm = {});

/// The cores that this process has to itself; at least 1. `usable` is how many it may run on.
/// Collective.
int core_share(int usable, const Communicator& comm);

}  // namespace voxemi
