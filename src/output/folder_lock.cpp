#include "output/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <fstream>

#include "platform/format.hpp"
#include "platform/operating_system.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

using namespace std::chrono_literals;

constexpr const char* lock_name = ".lock";

std::string host_name() {
  char name[256] = "";
  gethostname(name, sizeof name - 1);
  return name;
}

/// The holder's line, and then its count of heartbeats.
std::string content_of(const Path& file) {
  std::ifstream stream(file);
  return {std::istreambuf_iterator<char>(stream), {}};
}

[[noreturn]] void refuse_busy(const Path& folder) {
  // A run signs the file just after it has locked it.
  std::string holder = FolderLock::holder_of(folder);
  for (int look = 0; holder.empty() && look < 100; ++look) {
    std::this_thread::sleep_for(50ms);
    holder = FolderLock::holder_of(folder);
  }
  throw InputError(fmt::format(
      "{} is in use by another run{}; wait until that ends, or choose another --out",
      folder.string(), holder.empty() ? "" : " (" + holder.substr(0, holder.find(',')) + ")"));
}

bool shows_life(const Path& file) {
  const std::string first = content_of(file);
  for (int look = 0; look < 25; ++look) {
    std::this_thread::sleep_for(200ms);
    if (content_of(file) != first) return true;
  }
  return false;
}

}  // namespace

std::string FolderLock::holder_of(const Path& folder) {
  const std::string content = content_of(folder / lock_name);
  return content.substr(0, content.find('\n'));
}

FolderLock::FolderLock(const Path& folder)
    : file_(folder / lock_name),
      holder_(fmt::format("process {} on {}, since {}", getpid(), host_name(),
                          std::chrono::system_clock::now().time_since_epoch().count())) {
  try {
    take_over(take_system_lock());
  } catch (...) {
    if (descriptor_ >= 0) close(descriptor_);
    throw;
  }
  heart_ = std::thread([this] {
    std::unique_lock lock(mutex_);
    for (long beat = 1; !wake_.wait_for(lock, 1s, [&] { return is_ending_; }); ++beat) sign(beat);
  });
}

/// Returns false if the file system has no locks.
bool FolderLock::take_system_lock() {
  for (;; close(descriptor_)) {
    descriptor_ = open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail_on_file(file_.parent_path(), "written", std::strerror(errno));
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
      if (errno == EWOULDBLOCK) refuse_busy(file_.parent_path());
      return false;
    }
    // The last holder may have removed the file between the two calls.
    struct stat held {
    }, named{};
    if (fstat(descriptor_, &held) != 0 ||
        (stat(file_.c_str(), &named) == 0 && named.st_ino == held.st_ino))
      return true;
  }
}

void FolderLock::take_over(bool has_system_lock) {
  const Path folder = file_.parent_path();
  const std::string earlier = holder_of(folder);
  const bool was_here = earlier.find(" on " + host_name() + ",") != std::string::npos;
  if (!earlier.empty() && !(was_here && has_system_lock) && shows_life(file_)) refuse_busy(folder);
  sign(0);
  // Of several that start together with no lock, the last to sign keeps the folder.
  if (!has_system_lock) std::this_thread::sleep_for(500ms);
  const std::string signer = holder_of(folder);
  if (signer.empty()) fail_on_file(file_, "written", std::strerror(errno));
  if (signer != holder_) refuse_busy(folder);
}

void FolderLock::sign(long beat) const {
  // A fixed length covers whatever stood there, and syncing shows it to other nodes.
  const std::string text = fmt::format("{:<399}\n", fmt::format("{}\n{}", holder_, beat));
  if (pwrite(descriptor_, text.data(), text.size(), 0) > 0) sync_contents(descriptor_);
}

FolderLock::~FolderLock() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  wake_.notify_one();
  heart_.join();
  unlink(file_.c_str());
  close(descriptor_);
}

}  // namespace voxemi
