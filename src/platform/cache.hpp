#pragma once

// The folder that keeps compiled models, pre-paced states and converted images between runs.

#include <filesystem>
#include <string>

namespace voxemi {

std::filesystem::path cache_folder();

/// A private folder in the cache, so that a file appears there whole or not at all.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }
  void write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path folder_;
};

/// A lock on an entry of the cache, which waits while another process makes that entry. It only
/// saves work: where a file system has no locks, each process makes the entry itself.
class CacheLock {
 public:
  explicit CacheLock(const std::filesystem::path& entry);
  ~CacheLock();
  CacheLock(const CacheLock&) = delete;
  CacheLock& operator=(const CacheLock&) = delete;

 private:
  std::string path_;
  int descriptor_;
};

}  // namespace voxemi
