#pragma once

#include <filesystem>
#include <string>

namespace voxemi {

using Path = std::filesystem::path;

/// The version of the results' format, in every HDF5 file and in the summary.
inline constexpr int format_version = 1;
/// The version from the moment that a folder holds more than one geometry.
inline constexpr int mapped_format_version = 2;

inline constexpr const char* checkpoint_name = "checkpoint.h5";
inline constexpr const char* geometry_name = "geometry.h5";
/// The name that a folder's geometry has once another has replaced it. The first is number 1.
inline std::string kept_geometry_name(int number) {
  return "geometry-" + std::to_string(number) + ".h5";
}

/// Throws a FileError that names the file, what was tried, and the system's reason.
[[noreturn]] void fail_on_file(const Path& file, const std::string& action,
                               const std::string& reason);

/// The name that a file has until it is complete.
Path partial_name(const Path& file);
/// Gives a complete file its own name.
void publish(const Path& file);
/// Waits until a file, if there is one, is on the disk.
void flush_to_disk(const Path& file);
void remove_file(const Path& file);

/// Replaces a file at once: a reader sees the old content or the new.
void write_whole(const Path& file, const std::string& text);
/// Copies a file at once, and waits until the copy is on the disk.
void copy_whole(const Path& from, const Path& to);
/// Appends all of the text, or none.
void append_whole(const Path& file, const std::string& text);

void make_folder(const Path& folder);

}  // namespace voxemi
