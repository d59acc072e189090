// The program's operator new. The set-up fills and frees many large vectors, and their first touch
// takes a third of its time unless they have huge pages. The library leaves this to its host
// program.

#include <cstdlib>
#include <new>

#include "platform/memory.hpp"

// AddressSanitizer has its own.
#ifndef __SANITIZE_ADDRESS__
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  void* data = std::malloc(bytes > 0 ? bytes : 1);
  if (data == nullptr) throw std::bad_alloc();
  if (bytes >= std::size_t{4} << 20U) voxemi::prefer_huge_pages(data, bytes);
  return data;
}

[[gnu::noinline]] void operator delete(void* data) noexcept { std::free(data); }
[[gnu::noinline]] void operator delete(void* data, std::size_t /*bytes*/) noexcept {
  std::free(data);
}
#endif
