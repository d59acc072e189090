#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>

#include "image/formats.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// Reads a file's samples in order. It can skip forwards, but not back.
class SampleStream {
 public:
  explicit SampleStream(const RawArray& array)
      : array_(array), descriptor_(open(array.file.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0)
      throw ImageError(fmt::format("{} cannot be opened ({}); check that file", array.file,
                                   std::strerror(errno)));
    lseek(descriptor_, static_cast<off_t>(array.offset), SEEK_SET);
    if (array.encoding != RawArray::Encoding::raw) stream_ = gzdopen(descriptor_, "rb");
  }
  ~SampleStream() { stream_ != nullptr ? gzclose(stream_) : close(descriptor_); }
  SampleStream(const SampleStream&) = delete;
  SampleStream& operator=(const SampleStream&) = delete;

  void read(std::uint64_t first, std::vector<unsigned char>& bytes) {
    const std::uint64_t width = array_.type.bytes;
    if (array_.encoding == RawArray::Encoding::text) {
      for (; next_ < first; ++next_) next_number();
      for (std::size_t at = 0; at < bytes.size(); at += width, ++next_) {
        const double value = next_number();
        std::memcpy(&bytes[at], &value, width);
      }
      return;
    }
    const auto position = static_cast<off_t>(first * width);
    const bool complete = stream_ == nullptr
                              ? pread(descriptor_, bytes.data(), bytes.size(),
                                      position + static_cast<off_t>(array_.offset)) ==
                                    static_cast<ssize_t>(bytes.size())
                              : gzseek(stream_, position, SEEK_SET) == position &&
                                    gzfread(bytes.data(), 1, bytes.size(), stream_) == bytes.size();
    if (!complete) refuse_damaged("its data end early");
  }

  /// Reads compressed data to their end, where their checksum is verified.
  void finish() {
    if (array_.encoding != RawArray::Encoding::gzip) return;
    for (std::vector<char> rest(1 << 16); gzread(stream_, rest.data(), count(rest)) > 0;) {
    }
    int error = Z_OK;
    gzerror(stream_, &error);
    if (error != Z_OK || gzdirect(stream_) != 0)
      refuse_damaged("its compressed data do not check out");
  }

 private:
  double next_number() {
    std::string word;
    for (int c = gzgetc(stream_); c >= 0 && word.size() < 64; c = gzgetc(stream_)) {
      if (std::isspace(c) == 0 && c != ',') {
        word += static_cast<char>(c);
      } else if (!word.empty()) {
        break;
      }
    }
    if (std::isnan(leading_number(word))) refuse_damaged("its numbers end early");
    return leading_number(word);
  }

  const RawArray& array_;
  int descriptor_;
  gzFile stream_ = nullptr;
  std::uint64_t next_ = 0;
};

class RawFile : public StoredArray {
 public:
  RawFile(RawArray array, const ArrayInfo& known)
      : array_(std::move(array)), strides_(known.shape.size()) {
    info = known;
    double samples = 1;
    for (int n = 0; n < count(strides_); ++n) {
      const int axis = array_.is_column_major ? n : count(strides_) - 1 - n;
      strides_[axis] = static_cast<std::uint64_t>(std::min(samples, 1e18));
      samples *= info.shape[axis];
    }
    std::error_code error;
    const double held = static_cast<double>(std::filesystem::file_size(array_.file, error)) -
                        static_cast<double>(array_.offset);
    // Deflate packs at most 1032 bytes into one.
    const double least = array_.encoding == RawArray::Encoding::text
                             ? samples
                             : samples * array_.type.bytes /
                                   (array_.encoding == RawArray::Encoding::gzip ? 1032 : 1);
    if (error) refuse_damaged(fmt::format("{} is missing", array_.file));
    if (held < least)
      refuse_damaged(
          fmt::format("its header claims {} voxels, and it has only {:.0f} bytes for them",
                      fmt::join(info.shape, " × "), held));
  }

 private:
  void read_stored(const ArrayCut& cut, LabelBlock& block) override {
    const auto stride = [&](int axis) {
      return cut.space[axis] < 0 ? 0 : strides_[cut.space[axis]];
    };
    std::uint64_t start = 0;
    for (int n = 0; n < count(strides_); ++n) start += cut.fixed[n] * strides_[n];
    // Order the axes from the fastest in the file, so that the file is read forwards.
    Index3 order{0, 1, 2};
    const auto place = [&](int axis) {
      return block.upper[axis] - block.lower[axis] > 1 ? stride(axis) : UINT64_MAX;
    };
    std::sort(order.begin(), order.end(), [&](int a, int b) { return place(a) < place(b); });
    const int fast = order[0], length = block.upper[fast] - block.lower[fast];
    std::vector<unsigned char> row(
        checked_buffer((static_cast<double>(stride(fast)) * (length - 1) + 1) * array_.type.bytes));
    SampleStream stream(array_);
    Index3 at = block.lower;
    for (; at[order[2]] < block.upper[order[2]]; ++at[order[2]])
      for (at[order[1]] = block.lower[order[1]]; at[order[1]] < block.upper[order[1]];
           ++at[order[1]]) {
        stream.read(start + at[0] * stride(0) + at[1] * stride(1) + at[2] * stride(2), row);
        block.put(at, fast, length, row.data(), stride(fast) * array_.type.bytes, array_.type);
      }
    stream.finish();
  }

  RawArray array_;
  std::vector<std::uint64_t> strides_;
};

}  // namespace

std::unique_ptr<StoredArray> open_raw(const RawArray& array, const ArrayInfo& info) {
  return std::make_unique<RawFile>(array, info);
}

}  // namespace voxemi
