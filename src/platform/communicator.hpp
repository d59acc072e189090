#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <vector>

namespace voxemi {

/// What a process has sent to others.
struct Traffic {
  double halo_bytes = 0, exchanges = 0, reductions = 0;

  Traffic operator-(const Traffic& t) const {
    return {halo_bytes - t.halo_bytes, exchanges - t.exchanges, reductions - t.reductions};
  }
  Traffic operator/(double by) const { return {halo_bytes / by, exchanges / by, reductions / by}; }
};

/// The processes that share a simulation: all of them, or this one alone. Every sum and every
/// message goes through here. All calls but `rank` and `size` are collective.
class Communicator {
 public:
  /// This process alone.
  Communicator() = default;
  /// Every process of the job. Without MPI, or outside a launcher, that is one.
  static Communicator world();

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }

  /// Over all processes, of a double, a std::int64_t, or entry by entry of a vector of either.
  template <class T>
  T sum(T value) const {
    return reduced(Operation::sum, std::move(value));
  }
  template <class T>
  T min(T value) const {
    return reduced(Operation::min, std::move(value));
  }
  template <class T>
  T max(T value) const {
    return reduced(Operation::max, std::move(value));
  }
  bool any(bool value) const { return max<std::int64_t>(value ? 1 : 0) != 0; }
  void barrier() const { any(false); }
  /// The sum of `value` over the lower ranks: an exclusive scan.
  std::int64_t sum_below(std::int64_t value) const;

  /// Every process's items, joined in the order of the ranks.
  template <class T>
  std::vector<T> gather(const std::vector<T>& items) const {
    return from_bytes<T>(gather_bytes(items.data(), items.size() * sizeof(T)));
  }

  /// As `gather`, into `all`, when the byte count of each process is known. Only for several
  /// processes.
  void gather_into(const void* mine, const std::vector<int>& bytes, void* all) const;

  /// An all-to-all exchange: sends the next `counts[r]` items to each rank r, and returns the items
  /// received, in the order of the ranks.
  template <class T>
  std::vector<T> deal(const std::vector<T>& items, const std::vector<int>& counts) const {
    return from_bytes<T>(deal_bytes(items.data(), sizeof(T), counts));
  }

  /// Returns the root's text on every process.
  std::string broadcast(const std::string& text) const {
    const auto bytes = gather_bytes(text.data(), is_root() ? text.size() : 0);
    return {bytes.begin(), bytes.end()};
  }

  /// One exchange with another process, which must post the matching one.
  struct Message {
    int rank;
    const void* send;
    std::size_t send_bytes;
    void* receive;
    std::size_t receive_bytes;
  };
  void exchange(const std::vector<Message>& messages) const;

  /// The items of the processes that run on this node.
  std::vector<std::int64_t> gather_on_node(const std::vector<std::int64_t>& items) const;

  /// Runs `work` on the root alone. An `Error` that it throws is thrown on every process.
  void on_root(const std::function<void()>& work) const;

  /// What this process has sent since it began.
  static Traffic traffic();

 private:
  enum class Operation { sum, min, max };
  template <class T>
  void reduce(Operation operation, T* values, std::size_t size) const;
  template <class T>
  T reduced(Operation operation, T value) const {
    reduce(operation, &value, 1);
    return value;
  }
  template <class T>
  std::vector<T> reduced(Operation operation, std::vector<T> values) const {
    reduce(operation, values.data(), values.size());
    return values;
  }
  template <class T>
  static std::vector<T> from_bytes(const std::vector<char>& bytes) {
    std::vector<T> items(bytes.size() / sizeof(T));
    if (!items.empty()) std::memcpy(static_cast<void*>(items.data()), bytes.data(), bytes.size());
    return items;
  }
  std::vector<char> gather_bytes(const void* data, std::size_t bytes) const;
  std::vector<char> deal_bytes(const void* data, std::size_t item_bytes,
                               const std::vector<int>& counts) const;

  int rank_ = 0, size_ = 1;
};

}  // namespace voxemi
