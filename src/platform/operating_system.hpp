#pragma once

// What Linux and macOS each offer in a way of their own. The rest of voxemi keeps to POSIX, or
// reads a file in /proc and does without it where there is none.

#include <filesystem>
#include <string>
#include <vector>

namespace voxemi {

/// The file of the running program.
std::filesystem::path own_program();

/// This process's environment, in the form that posix_spawn takes.
char** own_environment();

/// The numbers of the cores that this thread may run on. Empty where the system does not tell.
std::vector<int> allowed_cores();

/// A text that differs between processors with different instruction sets.
std::string processor_features();

/// The most bytes that this process has held in memory, by getrusage.
double most_resident_bytes();

/// Waits until a file's contents are on its disk or server.
void sync_contents(int descriptor);

}  // namespace voxemi
