#include <png.h>

#include <cstdio>

#include "image/formats.hpp"

namespace voxemi {
namespace {

/// A palette image's labels are its indices.
class PngFile : public LabelFile {
 public:
  explicit PngFile(const ImageChoice& choice)
      : file_(std::fopen(choice.file.c_str(), "rb"), [](std::FILE* file) { std::fclose(file); }) {
    reader_.png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &error_, on_error,
                                         [](png_structp, png_const_charp) {});
    reader_.info = png_create_info_struct(reader_.png);
    if (!file_ || reader_.info == nullptr) refuse_damaged("it cannot be opened");
    png_structp png = reader_.png;
    png_infop info = reader_.info;
    guarded([&] {
      png_init_io(png, file_.get());
      png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
      png_read_info(png, info);
    });
    header = {{checked_extent(png_get_image_width(png, info)),
               checked_extent(png_get_image_height(png, info)), 1},
              {},
              "the PNG's resolution",
              "PNG"};
    const int colour = png_get_color_type(png, info);
    const bool is_rgb = colour == PNG_COLOR_TYPE_RGB || colour == PNG_COLOR_TYPE_RGB_ALPHA;
    if (is_rgb && choice.channel == 0) refuse_colour();
    channel_ = choose_channel(choice, is_rgb ? 3 : 1, header);
    const Vec3 pixel{1e6 / png_get_x_pixels_per_meter(png, info),
                     1e6 / png_get_y_pixels_per_meter(png, info), 0};
    if (pixel[0] < coarsest_plain_pixel) header.voxel_size = pixel;
  }

  void read(LabelBlock& block) override {
    png_structp png = reader_.png;
    png_infop info = reader_.info;
    const SampleType type{SampleType::Kind::unsigned_integer,
                          png_get_bit_depth(png, info) == 16 ? 2 : 1, !host_is_big_endian};
    const std::size_t pixel = static_cast<std::size_t>(type.bytes) * png_get_channels(png, info);
    std::vector<unsigned char> row(checked_buffer(static_cast<double>(pixel) * header.size[0]));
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
      for (int y = y0; y < header.size[1] && x0 < header.size[0]; y += dy) {
        guarded([&] { png_read_row(png, row.data(), nullptr); });
        const unsigned char* sample = row.data() + static_cast<std::size_t>(channel_) * type.bytes;
        for (int x = x0; y >= block.lower[1] && y < block.upper[1] && x < block.upper[0];
             x += dx, sample += pixel)
          block.put({x, y, 0}, 0, 1, sample, 0, type);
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

  static void on_error(png_structp png, png_const_charp message) {
    *static_cast<std::string*>(png_get_error_ptr(png)) = message;
    png_longjmp(png, 1);
  }

  /// libpng fails by a long jump, so `call` must hold nothing that needs destroying.
  template <class Call>
  void guarded(const Call& call) {
    if (setjmp(png_jmpbuf(reader_.png)) != 0) refuse_damaged(error_);
    call();
  }

  std::unique_ptr<std::FILE, void (*)(std::FILE*)> file_;
  std::string error_;
  Reader reader_;
  int channel_ = 0;
};

}  // namespace

std::unique_ptr<LabelFile> open_png(const ImageChoice& choice) {
  return std::make_unique<PngFile>(choice);
}

}  // namespace voxemi
