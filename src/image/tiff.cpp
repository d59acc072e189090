#include <tiffio.h>

#include <cstdio>

#include "image/formats.hpp"
#include "image/tiff_stack.hpp"
#include "image/units.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

class TiffArray : public StoredArray {
 public:
  explicit TiffArray(const ImageChoice& choice) : tiff_(nullptr, TIFFClose) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, &error_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_error, nullptr);
    tiff_.reset(TIFFOpenExt(choice.file.c_str(), "rm", options.get()));
    if (!tiff_) refuse_unread("libtiff", error_);
    list_pages();
    const Vec3 pixel{pixel_size(TIFFTAG_XRESOLUTION), pixel_size(TIFFTAG_YRESOLUTION), 0};
    stack_ = describe_stack(pages_, pixel, choice);
    info = stack_.info;
    page_ = pages_[stack_.first_page].layout;
    turn_to(stack_.first_page);
    check_encoding();

    const auto resolution_unit = field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
    const Vec3 plain = (resolution_unit == RESUNIT_CENTIMETER ? 1e4 : 25400) *
                       Vec3{pixel_size(TIFFTAG_XRESOLUTION), pixel_size(TIFFTAG_YRESOLUTION), 0};
    if (!(info.header.voxel_size[0] > 0) && resolution_unit != RESUNIT_NONE &&
        plain[0] < coarsest_plain_pixel)
      info.header.voxel_size = plain;
  }

  /// The planes as one raw array, if the file lists only the first page and the rest follow its
  /// data.
  std::optional<RawArray> as_contiguous(const std::string& file) const {
    if (!stack_.is_contiguous) return std::nullopt;
    if (field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE ||
        TIFFIsTiled(tiff_.get()) != 0 || page_.bits < 8)
      refuse_damaged("it lists only the first of its pages");
    SampleType type = sample_type();
    type.swapped = TIFFIsByteSwapped(tiff_.get()) != 0;
    return RawArray{file, TIFFGetStrileOffset(tiff_.get(), 0), RawArray::Encoding::raw, type};
  }

 private:
  void read_stored(const ArrayCut& cut, LabelBlock& block) override {
    // Visit each plane and sample once, and leave the rows and columns to read_page.
    Index3 end = block.upper;
    for (const int axis : {stack_.row_axis, stack_.column_axis})
      if (const int direction = cut.direction_of(axis); direction >= 0)
        end[direction] = block.lower[direction] + 1;
    for_each_index(block.lower, end, [&](const Index3& at) {
      const auto index = [&](int axis) {
        const int direction = cut.direction_of(axis);
        return direction < 0 ? cut.first(axis, block) : at[direction];
      };
      std::size_t plane = 0;
      for (int axis = 0; axis < stack_.outer_axes; ++axis)
        plane = plane * info.shape[axis] + index(axis);
      if (stack_.pages[plane] < 0)
        throw ImageError(
            "its OME header puts some planes in other files, or in none; save the stack as one "
            "file");
      turn_to(stack_.pages[plane]);
      if (!(current_layout() == page_))
        throw ImageError("its pages differ in size or type; save the stack alone");
      read_page(at, static_cast<std::uint16_t>(index(stack_.sample_axis)), cut, block);
    });
  }

  void turn_to(int page) {
    if (TIFFSetSubDirectory(tiff_.get(), pages_[page].offset) == 0)
      refuse_unread("libtiff", error_);
  }

  SampleType sample_type() const {
    return {page_.format == SAMPLEFORMAT_IEEEFP, page_.format == SAMPLEFORMAT_INT,
            std::max(page_.bits / 8, 1)};
  }

  static int on_error(TIFF* /*tiff*/, void* error, const char* /*module*/, const char* format,
                      va_list arguments) {
    std::array<char, 300> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    if (error != nullptr) *static_cast<std::string*>(error) = text.data();
    return 1;
  }

  template <class T>
  T field(std::uint32_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  /// A pixel's size: the inverse of a resolution tag, rounded to six digits since the tag has
  /// single precision.
  double pixel_size(std::uint32_t tag) const {
    return leading_number(fmt::format("{:.6g}", 1.0 / field<float>(tag)));
  }

  PageLayout current_layout() const {
    return {checked_extent(field<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
            checked_extent(field<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
            checked_extent(field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL)),
            field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE),
            field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT),
            field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE,
            field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_RGB};
  }

  void check_encoding() const {
    const auto compression = field<std::uint16_t>(TIFFTAG_COMPRESSION);
    if (compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG ||
        TIFFIsCODECConfigured(compression) == 0 ||
        field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_YCBCR)
      throw ImageError(
          "its compression is lossy or unknown; save the labels with Deflate, LZW or none");
    const bool is_real = page_.format == SAMPLEFORMAT_IEEEFP;
    if (page_.bits > 64 || (page_.bits & (page_.bits - 1)) != 0 ||
        page_.bits < (is_real ? 16 : 1) || page_.format > SAMPLEFORMAT_VOID)
      throw ImageError(
          fmt::format("its samples of {} bits are not of a usual type; save the labels as 16-bit "
                      "or 32-bit integers",
                      page_.bits));
  }

  /// Fills `pages_`, and turns back to the first page.
  void list_pages() {
    error_.clear();
    do {
      const char* text = field<const char*>(TIFFTAG_IMAGEDESCRIPTION);
      const bool is_reduced =
          (field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0;
      pages_.push_back({TIFFCurrentDirOffset(tiff_.get()), current_layout(),
                        is_reduced && !pages_.empty(), text != nullptr ? text : ""});
    } while (TIFFReadDirectory(tiff_.get()) != 0);
    if (!error_.empty()) refuse_unread("libtiff", error_);
    turn_to(0);
  }

  /// Reads one sample of the page's pixels; `at` is a voxel that it holds. A strip is a tile as
  /// wide as the page.
  void read_page(Index3 at, std::uint16_t sample, const ArrayCut& cut, LabelBlock& block) {
    TIFF* tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const int width = checked_extent(tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : page_.width);
    const int height = checked_extent(
        tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH)
              : std::min<std::uint32_t>(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), page_.height));
    const std::uint16_t plane = page_.is_planar ? sample : 0;
    const std::size_t samples = page_.is_planar ? 1 : page_.samples,
                      row_bytes = (samples * width * page_.bits + 7) / 8;
    std::vector<unsigned char> tile(checked_buffer(static_cast<double>(row_bytes) * height)),
        unpacked(page_.bits < 8 ? checked_buffer(1.0 * width * page_.samples) : 0);
    const SampleType type = sample_type();
    const int down = cut.direction_of(stack_.row_axis),
              across = cut.direction_of(stack_.column_axis);
    const int top = cut.first(stack_.row_axis, block), bottom = cut.end(stack_.row_axis, block),
              left = cut.first(stack_.column_axis, block),
              right = cut.end(stack_.column_axis, block);

    for (int y = top / height * height; y < bottom; y += height)
      for (int x = left / width * width; x < right; x += width) {
        const int rows = std::min(height, page_.height - y), first = std::max(x, left);
        const auto size = static_cast<tmsize_t>(tile.size());
        const tmsize_t got =
            tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, plane), tile.data(),
                                        size)
                  : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, plane), tile.data(), size);
        if (got < static_cast<tmsize_t>(rows * row_bytes))
          error_.empty() ? refuse_damaged("a page ends early") : refuse_unread("libtiff", error_);
        for (int row = std::max(0, top - y); row < std::min(rows, bottom - y); ++row) {
          const unsigned char* data = tile.data() + row * row_bytes;
          for (std::size_t n = 0; page_.bits < 8 && n < samples * width; ++n)
            unpacked[n] = (data[n * page_.bits / 8] >> (8 - page_.bits - n * page_.bits % 8)) %
                          (1U << page_.bits);
          if (down >= 0) at[down] = y + row;
          if (across >= 0) at[across] = first;
          block.put(at, std::max(across, 0), std::min(width - (first - x), right - first),
                    (page_.bits < 8 ? unpacked.data() : data) +
                        ((first - x) * samples + sample - plane) * type.bytes,
                    samples * type.bytes, type);
        }
      }
  }

  std::string error_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_;
  std::vector<TiffPage> pages_;
  TiffStack stack_;
  /// The layout that all pages of the stack must have.
  PageLayout page_{};
};

}  // namespace

std::unique_ptr<StoredArray> open_tiff(const ImageChoice& choice) {
  auto tiff = std::make_unique<TiffArray>(choice);
  if (const auto raw = tiff->as_contiguous(choice.file)) return open_raw(*raw, tiff->info);
  return tiff;
}

}  // namespace voxemi
