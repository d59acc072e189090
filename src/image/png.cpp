#include <png.h>

#include <cstdio>

#include "image/formats.hpp"
#include "image/units.hpp"

namespace voxemi {
namespace {

/// One pass through a file. A palette image's labels are its indices.
class PngStream {
 public:
  explicit PngStream(const std::string& path)
      : file_(std::fopen(path.c_str(), "rb"), [](std::FILE* file) { std::fclose(file); }) {
    reader_.png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &error_, on_error,
                                         [](png_structp, png_const_charp) {});
    reader_.info = png_create_info_struct(reader_.png);
    if (!file_ || reader_.info == nullptr) refuse_unread("libpng", "it cannot be opened");
    png_structp png = reader_.png;
    png_infop info = reader_.info;
    guarded([&] {
      png_init_io(png, file_.get());
      png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
      png_read_info(png, info);
    });
    width_ = checked_extent(png_get_image_width(png, info));
    height_ = checked_extent(png_get_image_height(png, info));
  }

  ArrayInfo describe() const {
    ArrayInfo array{{height_, width_}, "yx", {{}, {}, "the PNG's resolution", "PNG"}};
    if (const int samples = png_get_channels(reader_.png, reader_.info); samples >= 3) {
      array.shape.push_back(samples);
      array.axes += letter::colour;
    }
    const Vec3 pixel{1e6 / png_get_x_pixels_per_meter(reader_.png, reader_.info),
                     1e6 / png_get_y_pixels_per_meter(reader_.png, reader_.info), 0};
    if (pixel[0] < coarsest_plain_pixel) array.header.voxel_size = pixel;
    return array;
  }

  void read(const ArrayCut& cut, LabelBlock& block) {
    png_structp png = reader_.png;
    png_infop info = reader_.info;
    const SampleType type{/*is_real=*/false, /*is_signed=*/false,
                          png_get_bit_depth(png, info) == 16 ? 2 : 1, !host_is_big_endian};
    const std::size_t pixel = static_cast<std::size_t>(type.bytes) * png_get_channels(png, info);
    std::vector<unsigned char> row(checked_buffer(static_cast<double>(pixel) * width_));
    guarded([&] {
      png_set_packing(png);
      png_read_update_info(png, info);
    });
    // An interlaced image is seven small ones, each of some rows and columns.
    const bool interlaced = png_get_interlace_type(png, info) != PNG_INTERLACE_NONE;
    for (int pass = 0; pass < (interlaced ? 7 : 1); ++pass) {
      const int x0 = interlaced ? PNG_PASS_START_COL(pass) : 0,
                dx = interlaced ? PNG_PASS_COL_OFFSET(pass) : 1;
      const int y0 = interlaced ? PNG_PASS_START_ROW(pass) : 0,
                dy = interlaced ? PNG_PASS_ROW_OFFSET(pass) : 1;
      for (int y = y0; y < height_ && x0 < width_; y += dy) {
        guarded([&] { png_read_row(png, row.data(), nullptr); });
        if (y < cut.first(0, block) || y >= cut.end(0, block)) continue;
        for (int x = x0, n = 0; x < width_; x += dx, ++n)
          put_pixel({y, x}, row.data() + n * pixel, type, cut, block);
      }
    }
    guarded([&] { png_read_end(png, nullptr); });
  }

 private:
  struct Reader {
    png_structp png = nullptr;
    png_infop info = nullptr;
    ~Reader() { png_destroy_read_struct(&png, &info, nullptr); }
  };

  static void put_pixel(const std::array<int, 2>& place, const unsigned char* samples,
                        SampleType type, const ArrayCut& cut, LabelBlock& block) {
    if (place[1] < cut.first(1, block) || place[1] >= cut.end(1, block)) return;
    const int colours = count(cut.fixed) > 2 ? 2 : -1;
    for (int n = cut.first(colours, block); n < cut.end(colours, block); ++n) {
      const Index3 stored{place[0], place[1], n};
      Index3 at{};
      for (int axis = 0; axis < 3; ++axis)
        if (cut.space[axis] >= 0) at[axis] = stored[cut.space[axis]];
      block.put(at, 0, 1, samples + static_cast<std::size_t>(n) * type.bytes, 0, type);
    }
  }

  static void on_error(png_structp png, png_const_charp message) {
    *static_cast<std::string*>(png_get_error_ptr(png)) = message;
    png_longjmp(png, 1);
  }

  /// libpng fails by a long jump, so `call` must hold nothing that needs destroying.
  template <class Call>
  void guarded(const Call& call) {
    if (setjmp(png_jmpbuf(reader_.png)) != 0) refuse_unread("libpng", error_);
    call();
  }

  std::unique_ptr<std::FILE, void (*)(std::FILE*)> file_;
  std::string error_;
  Reader reader_;
  int width_ = 0, height_ = 0;
};

class PngArray : public StoredArray {
 public:
  explicit PngArray(std::string path) : path_(std::move(path)) {
    info = PngStream(path_).describe();
  }

 private:
  void read_stored(const ArrayCut& cut, LabelBlock& block) override {
    PngStream(path_).read(cut, block);
  }

  std::string path_;
};

}  // namespace

std::unique_ptr<StoredArray> open_png(const ImageChoice& choice) {
  return std::make_unique<PngArray>(choice.file);
}

}  // namespace voxemi
