#pragma once

// The host's threads. Every parallel loop on the host goes through here, so that the number of
// threads at work can follow the cores that are free.

#include <atomic>

namespace voxemi {

/// A reference to a `body(begin, end)`, which must outlive it.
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

/// Gives each working thread an equal share of [0, size). The body must not throw.
void for_shares(const char* label, int size, ShareBody body);

/// body(n) for n in [0, size), where each thread takes the next n when it is free.
template <class Body>
void for_tasks(const char* label, int size, const Body& body) {
  std::atomic<int> next{0};
  for_shares(label, size, [&](int /*begin*/, int /*end*/) {
    for (int n = next++; n < size; n = next++) body(n);
  });
}

/// How many parts a sum over `size` items is taken in. It does not depend on the threads that are
/// at work, so neither does the sum's rounding.
int chunk_count(int size);

}  // namespace voxemi
