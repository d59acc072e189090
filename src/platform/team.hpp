#pragma once

// The host's threads. Every parallel loop on the host goes through here, so that the number of
// threads at work can follow the cores that are free. A plain Kokkos::parallel_for takes them all.

#include <atomic>

namespace voxemi {

/// A reference to a `body(begin, end)`, which must outlive it. Unlike a std::function made from a
/// lambda, it never copies the body or allocates.
class ShareBody {
 public:
  template <class Body>
  ShareBody(const Body& body)
      : body_(&body), call_([](const void* self, int begin, int end) {
          (*static_cast<const Body*>(self))(begin, end);
        }) {}
  void operator()(int begin, int end) const { call_(body_, begin, end); }

 private:
  const void* body_;
  void (*call_)(const void*, int, int);
};

/// How many threads a loop would get now.
int working_threads();

/// Calls body(begin, end) on each working thread, for an equal share of [0, size): a static
/// schedule. The body must not throw.
void for_shares(const char* label, int size, ShareBody body);

/// body(n) for n in [0, size), where each thread takes the next n when it is free: a dynamic
/// schedule.
template <class Body>
void for_tasks(const char* label, int size, const Body& body) {
  std::atomic<int> next{0};
  for_shares(label, size, [&](int /*begin*/, int /*end*/) {
    for (int n = next++; n < size; n = next++) body(n);
  });
}

/// How many chunks a range of `size` items is cut into, for a sum or a dynamic schedule. The count
/// does not depend on how many threads are at work, so neither does a sum's rounding.
int chunk_count(int size);

}  // namespace voxemi
