#pragma once

#include <optional>
#include <string>

namespace voxemi {

/// Ends a job on an error with one message, whether one process met it or all did.
/// Making one is collective.
class FailureChannel {
 public:
  FailureChannel();

  /// Prints the message on one of the failed processes. Returns `status` if all can shut down in
  /// order, and otherwise aborts the job with it.
  int fail(const std::string& message, int status) const;

 private:
  /// With several processes, a communicator of its own, since the others may be in the middle of
  /// any exchange. It is kept as MPI's integer handle, so that this header needs no mpi.h.
  std::optional<int> handle_;
};

}  // namespace voxemi
