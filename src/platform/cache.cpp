#include "platform/cache.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>

#include "platform/environment.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

std::filesystem::path cache_folder() {
  return std::filesystem::absolute(setting(
      "VOXEMI_CACHE", setting("XDG_CACHE_HOME", setting("HOME", ".") + "/.cache") + "/voxemi"));
}

TemporaryFolder::TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::create_directories(cache_folder(), ignored);
  std::string name = cache_folder() / "work-XXXXXX";
  if (mkdtemp(name.data()) == nullptr)
    throw FileError(cache_folder().string() +
                    ": compiled models and converted images cannot be kept here; set VOXEMI_CACHE "
                    "to a folder that you may write");
  folder_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

void TemporaryFolder::write(const std::string& name, const std::string& bytes) const {
  std::error_code ignored;
  std::filesystem::create_directories((folder_ / name).parent_path(), ignored);
  if (!(std::ofstream(folder_ / name, std::ios::binary) << bytes << std::flush))
    throw FileError((folder_ / name).string() +
                    ": cannot be written; free some space, or set VOXEMI_CACHE");
}

CacheLock::CacheLock(const std::filesystem::path& entry)
    : path_(entry.string() + ".lock"),
      descriptor_(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ >= 0) flock(descriptor_, LOCK_EX);
}

CacheLock::~CacheLock() {
  if (descriptor_ < 0) return;
  unlink(path_.c_str());
  close(descriptor_);
}

}  // namespace voxemi
