#include "platform/host_loop.hpp"

#include <cstdint>
#include <exception>

#include "platform/team.hpp"

namespace voxemi {

int host_chunks(int size) { return chunk_count(size); }

void for_chunks_on_host(int size, const std::function<void(int, int, int)>& body) {
  const int chunks = host_chunks(size);
  std::vector<std::exception_ptr> failures(chunks);
  const auto cut = [&](std::int64_t chunk) { return static_cast<int>(chunk * size / chunks); };
  for_tasks("platform/set-up", chunks, [&](int chunk) {
    try {
      body(cut(chunk), cut(chunk + 1), chunk);
    } catch (...) {
      failures[chunk] = std::current_exception();
    }
  });
  for (const auto& failure : failures)
    if (failure) std::rethrow_exception(failure);
}

}  // namespace voxemi
