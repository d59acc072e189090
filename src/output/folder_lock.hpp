#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "output/files.hpp"

namespace voxemi {

/// Keeps other runs out of a folder while it lives. A run that is killed leaves nothing that
/// blocks.
///
/// The system's lock on a file does that where there is one. Some file systems have none, or none
/// across nodes, so the file also names its holder, who rewrites it every second as a sign of life.
class FolderLock {
 public:
  /// Refuses a folder that another run holds.
  explicit FolderLock(const Path& folder);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  /// This run's signature in the lock file, which no other run has.
  const std::string& holder() const { return holder_; }
  /// The holder that a folder's file names, or nothing.
  static std::string holder_of(const Path& folder);

 private:
  bool take_system_lock();
  void take_over(bool has_system_lock);
  void sign(long beat) const;

  Path file_;
  std::string holder_;
  int descriptor_ = -1;
  std::thread heart_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool is_ending_ = false;
};

}  // namespace voxemi
