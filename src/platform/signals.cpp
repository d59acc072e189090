#include "platform/signals.hpp"

#include <array>
#include <atomic>
#include <csignal>

namespace voxemi {
namespace {

constexpr std::array watched{SIGINT, SIGTERM, SIGUSR1};
std::array<struct sigaction, watched.size()> earlier;
std::atomic<int> noted{0};

}  // namespace

StopSignals::StopSignals() {
  noted = 0;
  for (std::size_t n = 0; n < watched.size(); ++n) {
    struct sigaction action {};
    action.sa_handler = [](int signal) { noted = signal; };
    action.sa_flags = static_cast<int>(SA_RESTART | (watched[n] == SIGINT ? SA_RESETHAND : 0));
    sigaction(watched[n], &action, &earlier[n]);
  }
}

StopSignals::~StopSignals() {
  for (std::size_t n = 0; n < watched.size(); ++n) sigaction(watched[n], &earlier[n], nullptr);
}

int StopSignals::received() { return noted; }

}  // namespace voxemi
