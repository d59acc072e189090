#include <fmt/format.h>
#include <tiffio.h>

#include <cstdio>

#include "image/formats.hpp"
#include "image/tiff_stack.hpp"

namespace voxemi {
namespace {

struct Page {
  std::uint32_t width, height;
  std::uint16_t bits, format, samples, planes;

  auto tied() const { return std::tie(width, height, bits, format, samples, planes); }
};

class TiffFile : public LabelFile {
 public:
  explicit TiffFile(const ImageChoice& choice) : tiff_(nullptr, TIFFClose) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, &error_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_error, nullptr);
    tiff_.reset(TIFFOpenExt(choice.file.c_str(), "rm", options.get()));
    if (!tiff_) refuse_damaged(error_);
    page_ = current_page();
    if (field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_RGB && choice.channel == 0)
      refuse_colour();
    check_encoding();

    const char* text = field<const char*>(TIFFTAG_IMAGEDESCRIPTION);
    const std::string description = text != nullptr ? text : "";
    const Vec3 pixel{pixel_size(TIFFTAG_XRESOLUTION), pixel_size(TIFFTAG_YRESOLUTION), 0};
    const auto resolution_unit = field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
    const Vec3 plain = (resolution_unit == RESUNIT_CENTIMETER ? 1e4 : 25400) * pixel;
    list_pages();
    stack_ = describe_stack(description, count(offsets_), page_.samples, pixel);
    header = {{checked_extent(page_.width), checked_extent(page_.height), stack_.slices},
              stack_.voxel_size,
              fmt::format("the {} header", stack_.flavour),
              stack_.flavour};
    if (!(header.voxel_size[0] > 0) && resolution_unit != RESUNIT_NONE &&
        plain[0] < coarsest_plain_pixel)
      header.voxel_size = plain;
    channel_ =
        choose_channel(choice, checked_extent(1.0 * stack_.channels * page_.samples), header);
  }

  void read(LabelBlock& block) override {
    for (int z = block.lower[2]; z < block.upper[2]; ++z) {
      const std::uint64_t offset =
          offsets_[z * stack_.slice_stride + channel_ / page_.samples * stack_.channel_stride];
      if (TIFFSetSubDirectory(tiff_.get(), offset) == 0) refuse_damaged(error_);
      if (current_page().tied() != page_.tied())
        throw ImageError("its pages differ in size or type; save the stack alone");
      read_page(z, block);
    }
  }

 private:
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

  /// The tags hold single precision, which six digits of the inverse undo.
  double pixel_size(std::uint32_t tag) const {
    return leading_number(fmt::format("{:.6g}", 1.0 / field<float>(tag)));
  }

  Page current_page() const {
    return {
        field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),      field<std::uint32_t>(TIFFTAG_IMAGELENGTH),
        field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE),   field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT),
        field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL), field<std::uint16_t>(TIFFTAG_PLANARCONFIG)};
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
        page_.bits < (is_real ? 16 : 1) || page_.format > SAMPLEFORMAT_VOID || page_.samples == 0)
      throw ImageError(
          fmt::format("its samples of {} bits are not of a usual type; save the labels as 16-bit "
                      "or 32-bit integers",
                      page_.bits));
  }

  /// Thumbnails and pyramid levels are not slices.
  void list_pages() {
    error_.clear();
    do {
      if ((field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) == 0 ||
          offsets_.empty())
        offsets_.push_back(TIFFCurrentDirOffset(tiff_.get()));
    } while (TIFFReadDirectory(tiff_.get()) != 0);
    if (!error_.empty()) refuse_damaged(error_);
  }

  /// A strip is a tile as wide as the page.
  void read_page(int z, LabelBlock& block) {
    TIFF* tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0, separate = page_.planes == PLANARCONFIG_SEPARATE;
    const int width = checked_extent(tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : page_.width);
    const int height =
        checked_extent(tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH)
                             : std::min(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), page_.height));
    const auto sample = static_cast<std::uint16_t>(channel_ % page_.samples),
               plane = separate ? sample : std::uint16_t{0};
    const std::size_t samples = separate ? 1 : page_.samples,
                      row_bytes = (samples * width * page_.bits + 7) / 8;
    std::vector<unsigned char> tile(checked_buffer(static_cast<double>(row_bytes) * height)),
        unpacked(page_.bits < 8 ? checked_buffer(1.0 * width * page_.samples) : 0);
    using Kind = SampleType::Kind;
    const SampleType type{page_.format == SAMPLEFORMAT_IEEEFP ? Kind::real
                          : page_.format == SAMPLEFORMAT_INT  ? Kind::signed_integer
                                                              : Kind::unsigned_integer,
                          std::max(page_.bits / 8, 1)};

    for (int y = block.lower[1] / height * height; y < block.upper[1]; y += height)
      for (int x = block.lower[0] / width * width; x < block.upper[0]; x += width) {
        const int rows = std::min(height, header.size[1] - y);
        const auto size = static_cast<tmsize_t>(tile.size());
        const tmsize_t got =
            tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, plane), tile.data(),
                                        size)
                  : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, plane), tile.data(), size);
        if (got < static_cast<tmsize_t>(rows * row_bytes))
          refuse_damaged(error_.empty() ? "a page ends early" : error_);
        for (int row = 0; row < rows; ++row) {
          const unsigned char* data = tile.data() + row * row_bytes;
          for (std::size_t n = 0; page_.bits < 8 && n < samples * width; ++n)
            unpacked[n] = (data[n * page_.bits / 8] >> (8 - page_.bits - n * page_.bits % 8)) %
                          (1U << page_.bits);
          block.put({x, y + row, z}, 0, width,
                    (page_.bits < 8 ? unpacked.data() : data) +
                        static_cast<std::size_t>(sample - plane) * type.bytes,
                    samples * type.bytes, type);
        }
      }
  }

  std::string error_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_;
  Page page_{};
  TiffStack stack_;
  std::vector<std::uint64_t> offsets_;
  int channel_ = 0;
};

}  // namespace

std::unique_ptr<LabelFile> open_tiff(const ImageChoice& choice) {
  return std::make_unique<TiffFile>(choice);
}

}  // namespace voxemi
