#pragma once

#include <cstdint>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "platform/format.hpp"

namespace voxemi {

/// A short hash of some content, to tell versions apart (64-bit FNV-1a). It is no defence against
/// forgery. It is kept in files, so it cannot be std::hash, which may differ between builds.
class Fingerprint {
 public:
  Fingerprint& add(std::string_view bytes) {
    for (const char byte : bytes)
      hash_ = (hash_ ^ static_cast<unsigned char>(byte)) * 0x100000001B3U;
    return *this;
  }
  Fingerprint& add_numbers(const std::vector<double>& values) {
    return add({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)});
  }
  std::string text() const { return fmt::format("{:016x}", hash_); }

 private:
  std::uint64_t hash_ = 0xCBF29CE484222325U;
};

/// The fingerprint of a file's content, or of about its first `most_bytes`.
inline std::string fingerprint_of_file(const std::string& file, std::size_t most_bytes = SIZE_MAX) {
  Fingerprint fingerprint;
  std::ifstream stream(file, std::ios::binary);
  std::string part(1 << 16, '\0');
  for (std::size_t done = 0;
       done < most_bytes &&
       stream.read(part.data(), static_cast<std::streamsize>(part.size())).gcount() > 0;
       done += part.size())
    fingerprint.add({part.data(), static_cast<std::size_t>(stream.gcount())});
  return fingerprint.text();
}

}  // namespace voxemi
