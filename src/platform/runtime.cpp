#include "voxemi/runtime.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <thread>
#include <vector>

#ifdef VOXEMI_WITH_MPI
#include <mpi.h>
#endif

#include "platform/communicator.hpp"
#include "platform/environment.hpp"
#include "platform/format.hpp"
#include "platform/resources.hpp"
#include "platform/system.hpp"

namespace voxemi {
namespace {

bool is_set(const char* variable) { return std::getenv(variable) != nullptr; }

int default_threads() {
#if defined(KOKKOS_ENABLE_OPENMP)
  const int usable = omp_get_num_procs();
#else
  const int usable = static_cast<int>(std::thread::hardware_concurrency());
#endif
  return core_share(std::max(usable, 1), Communicator::world());
}

}  // namespace

/// MPI starts only under a launcher. A lone process has no use for it, and saves its start-up.
class MpiGuard {
 public:
#ifdef VOXEMI_WITH_MPI
  MpiGuard() {
    const std::array marks{"OMPI_COMM_WORLD_SIZE", "PMI_RANK",    "PMIX_RANK",
                           "PALS_RANKID",          "ALPS_APP_PE", "MPIRUN_RANK"};
    int running = 0, provided = 0;
    MPI_Initialized(&running);
    started_ = running == 0 && (setting("VOXEMI_START_MPI") == "1" ||
                                std::any_of(marks.begin(), marks.end(), is_set));
    if (started_) MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  }
  ~MpiGuard() {
    if (started_) MPI_Finalize();
  }
  MpiGuard(const MpiGuard&) = delete;
  MpiGuard& operator=(const MpiGuard&) = delete;

 private:
  bool started_ = false;
#endif
};

struct Runtime::Guards {
  MpiGuard mpi;
  std::optional<Kokkos::ScopeGuard> kokkos;
};

Runtime::Runtime() : guards_(std::make_unique<Guards>()) {
  if (Kokkos::is_initialized()) return;
  std::vector<std::string> words{"voxemi", "--kokkos-disable-warnings"};
  const int threads = default_threads();
  if (!is_set("OMP_NUM_THREADS") && !is_set("KOKKOS_NUM_THREADS"))
    words.push_back(
        fmt::format("--kokkos-{}threads={}", KOKKOS_VERSION >= 30700 ? "num-" : "", threads));
  std::vector<char*> arguments(words.size() + 1, nullptr);
  std::transform(words.begin(), words.end(), arguments.begin(), [](auto& w) { return w.data(); });
  int size = static_cast<int>(words.size());
  guards_->kokkos.emplace(size, arguments.data());
}

Runtime::~Runtime() = default;

int thread_count() { return Kokkos::DefaultHostExecutionSpace().concurrency(); }

std::string kokkos_version() {
  return fmt::format("{}.{}.{}", KOKKOS_VERSION / 10000, KOKKOS_VERSION / 100 % 100,
                     KOKKOS_VERSION % 100);
}

std::string mpi_version() {
#ifdef VOXEMI_WITH_MPI
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string version = text.data();
  return version.substr(0, version.find_first_of(",\n"));
#else
  return "none";
#endif
}

}  // namespace voxemi
