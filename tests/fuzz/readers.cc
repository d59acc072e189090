// A libFuzzer target for the readers of images and of case files; see scripts/fuzz.

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "case/case.hpp"
#include "image/label_file.hpp"
#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace {

using namespace voxemi;

void read_image(const std::string& bytes) {
  static const std::string path =
      std::filesystem::temp_directory_path() / fmt::format("voxemi-fuzz-{}", getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  try {
    const auto file = open_label_file({path, "", static_cast<int>(bytes.size() % 3)});
    Index3 upper = file->header.size;
    for (int& extent : upper) extent = std::min(extent, 40);
    LabelBlock block({upper[0] / 3, 0, upper[2] / 2}, upper);
    file->read(block);
  } catch (const ImageError&) {
  }
  std::filesystem::remove(path);
}

/// The text as a case, as a quantity and as a formula.
void read_text(const std::string& text) {
  for (int part = 0; part < 3; ++part) try {
      if (part == 0) parse_case(text, "fuzz.toml");
      if (part == 1) parse_quantity(text, quantity::resistance, {}, {});
      if (part == 2) Formula(text, "xyztkl", {})({1, 2, 3}, 4);
    } catch (const Error&) {
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string bytes(data, size);
  // HDF5 files are parsed by that library alone.
  if (bytes.find("\x89HDF") != std::string::npos) return 0;
  std::getenv("FUZZ_TEXT") != nullptr ? read_text(bytes) : read_image(bytes);
  return 0;
}
