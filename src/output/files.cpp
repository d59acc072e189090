#include "output/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

/// Returns 0, or the error number after putting the file back to its length before.
int write_text(const Path& file, int mode, const std::string& text) {
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | mode, 0666);
  if (descriptor < 0) return errno;
  const off_t length = lseek(descriptor, 0, SEEK_END);
  int error = 0;
  for (std::size_t done = 0; done < text.size() && error == 0;) {
    const ssize_t written = write(descriptor, text.data() + done, text.size() - done);
    if (written >= 0) done += static_cast<std::size_t>(written);
    if (written < 0 && errno != EINTR) error = errno;
  }
  if (error != 0 && ftruncate(descriptor, length) != 0) error = errno;
  if (close(descriptor) != 0 && error == 0) error = errno;
  return error;
}

}  // namespace

void fail_on_file(const Path& file, const std::string& action, const std::string& reason) {
  throw FileError(
      fmt::format("{}: cannot be {}: {}; check the path, its permissions and the free space",
                  file.string(), action, reason));
}

Path partial_name(const Path& file) { return file.string() + ".partial"; }

void publish(const Path& file) {
  std::error_code error;
  std::filesystem::rename(partial_name(file), file, error);
  if (error) fail_on_file(file, "written", error.message());
}

void flush_to_disk(const Path& file) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  const int error = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  if (error != 0 && error != EINVAL) fail_on_file(file, "written", std::strerror(error));
}

void remove_file(const Path& file) {
  if (std::error_code error; !std::filesystem::remove(file, error) && error)
    fail_on_file(file, "removed", error.message());
}

void write_whole(const Path& file, const std::string& text) {
  if (const int error = write_text(partial_name(file), O_TRUNC, text)) {
    unlink(partial_name(file).c_str());
    fail_on_file(file, "written", std::strerror(error));
  }
  publish(file);
}

void copy_whole(const Path& from, const Path& to) {
  remove_file(partial_name(to));
  if (std::error_code error; !std::filesystem::copy_file(from, partial_name(to), error)) {
    unlink(partial_name(to).c_str());
    fail_on_file(to, "written", error.message());
  }
  flush_to_disk(partial_name(to));
  publish(to);
  flush_to_disk(to.parent_path());
}

void append_whole(const Path& file, const std::string& text) {
  if (const int error = write_text(file, O_APPEND, text))
    fail_on_file(file, "written", std::strerror(error));
}

void make_folder(const Path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) fail_on_file(folder, "created", error.message());
}

}  // namespace voxemi
