#pragma once

#include <memory>
#include <string>

namespace voxemi {

/// Ends a job on an error with one message, whether one process met it or all did.
/// Making one is collective.
class FailureChannel {
 public:
  FailureChannel();
  ~FailureChannel();

  /// Prints the message on one of the failed processes. Returns `status` if all can shut down in
  /// order, and otherwise aborts the job with it.
  int fail(const std::string& message, int status) const;

 private:
  struct Channel;
  std::unique_ptr<Channel> channel_;
};

}  // namespace voxemi
