#include "platform/host_loop.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstdint>
#include <exception>

namespace voxemi {

using Host = Kokkos::DefaultHostExecutionSpace;

int host_pieces(int size) { return std::min(size, 8 * Host().concurrency()); }

void for_pieces_on_host(int size, const std::function<void(int, int, int)>& body) {
  const int pieces = host_pieces(size);
  std::vector<std::exception_ptr> failures(pieces);
  const auto cut = [&](std::int64_t piece) { return static_cast<int>(piece * size / pieces); };
  const Kokkos::RangePolicy<Host, Kokkos::Schedule<Kokkos::Dynamic>> range(0, pieces,
                                                                           Kokkos::ChunkSize(1));
  Kokkos::parallel_for("platform/set-up", range, [&](int piece) {
    try {
      body(cut(piece), cut(piece + 1), piece);
    } catch (...) {
      failures[piece] = std::current_exception();
    }
  });
  Host().fence();
  for (const auto& failure : failures)
    if (failure) std::rethrow_exception(failure);
}

}  // namespace voxemi
