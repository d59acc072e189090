#pragma once

namespace voxemi {

/// While a StopSignals lives, SIGINT, SIGTERM and SIGUSR1 are only noted. A second SIGINT ends the
/// process.
class StopSignals {
 public:
  StopSignals();
  ~StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;

  /// The signal that came, or 0.
  static int received();
};

}  // namespace voxemi
