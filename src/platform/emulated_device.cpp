#include "platform/emulated_device.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <map>
#include <new>
#include <string_view>

#include "platform/environment.hpp"

namespace voxemi::emulated {
namespace {

constexpr std::size_t huge_page = 2 << 20, alignment = 256;

/// All arrays lie in one mapping of huge pages, so that a launch changes few page tables.
struct Arena {
  struct Block {
    std::size_t bytes;
    std::string label;
  };

  Arena();
  void protect() const {
    mprotect(base, extent, accesses > 0 ? PROT_READ | PROT_WRITE : PROT_NONE);
  }

  std::size_t capacity, used = 0, extent = 0;
  char* base = nullptr;
  int accesses = 0;
  /// The allocated blocks, by their offsets from `base`.
  std::map<std::size_t, Block> blocks;
};

Arena& arena() {
  static Arena only;
  return only;
}

/// The handler of SIGSEGV. It names the array that was touched, and lets the fault happen again to
/// end the program.
void report_fault(int /*signal*/, siginfo_t* fault, void* /*context*/) {
  const auto offset = static_cast<std::size_t>(static_cast<char*>(fault->si_addr) - arena().base);
  for (const auto& [start, block] : arena().blocks)
    if (offset - start < block.bytes)
      for (const std::string_view text :
           {std::string_view("voxemi: the host touched the device's array "),
            std::string_view(block.label), std::string_view("\n")})
        if (write(STDERR_FILENO, text.data(), text.size()) < 0) return;
}

Arena::Arena() {
  const long mebibytes = whole_setting("VOXEMI_EMULATED_MEMORY");
  capacity = static_cast<std::size_t>(mebibytes > 0 ? mebibytes : 16384) << 20U;
  // Mapping twice the capacity leaves room for the gaps between arrays.
  std::size_t space = 2 * (capacity + huge_page);
  void* start = mmap(nullptr, space, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  base = static_cast<char*>(std::align(huge_page, 1, start, space));
#ifdef MADV_HUGEPAGE
  madvise(base, space, MADV_HUGEPAGE);
#endif
  struct sigaction action {};
  action.sa_sigaction = report_fault;
  action.sa_flags = static_cast<int>(SA_SIGINFO | SA_RESETHAND);
  sigaction(SIGSEGV, &action, nullptr);
}

}  // namespace

std::shared_ptr<void> allocate(const std::string& label, std::size_t bytes) {
  Arena& all = arena();
  bytes = (bytes / alignment + 1) * alignment;
  std::size_t offset = 0;
  for (const auto& [start, block] : all.blocks) {
    if (start - offset >= bytes) break;
    offset = start + block.bytes;
  }
  if (all.used + bytes > all.capacity || offset + bytes > 2 * all.capacity) throw std::bad_alloc();
  all.blocks[offset] = {bytes, label};
  all.used += bytes;
  all.extent = std::max(all.extent, (offset + bytes + huge_page - 1) / huge_page * huge_page);
  const Access access;
  all.protect();
  std::memset(all.base + offset, 0xFF, bytes);
  return {all.base + offset, [offset, bytes](void* /*memory*/) {
            arena().blocks.erase(offset);
            arena().used -= bytes;
          }};
}

double free_bytes() { return static_cast<double>(arena().capacity - arena().used); }

Access::Access() {
  if (++arena().accesses == 1) arena().protect();
}

Access::~Access() {
  if (--arena().accesses == 0) arena().protect();
}

}  // namespace voxemi::emulated
