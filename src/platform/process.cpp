#include "platform/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "platform/format.hpp"
#include "platform/operating_system.hpp"

namespace voxemi {

std::optional<std::string> run_program(std::vector<std::string> arguments,
                                       const std::filesystem::path& log) {
  std::vector<char*> pointers(arguments.size() + 1, nullptr);
  for (std::size_t n = 0; n < arguments.size(); ++n) pointers[n] = arguments[n].data();

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0666);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), own_environment());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    return fmt::format("{} cannot be started: {}", arguments[0], std::strerror(error));

  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (WIFEXITED(status) && WEXITSTATUS(status) == 0) return std::nullopt;
  std::ifstream file(log);
  std::string text(std::istreambuf_iterator<char>(file), {});
  text.erase(text.find_last_not_of(" \n") + 1);
  return text.substr(text.size() - std::min<std::size_t>(text.size(), 2000));
}

}  // namespace voxemi
