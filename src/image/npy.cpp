#include <algorithm>
#include <fstream>
#include <regex>

#include "image/formats.hpp"

namespace voxemi {
namespace {

SampleType type_of(const std::string& dictionary) {
  std::smatch found;
  if (!std::regex_search(dictionary, found,
                         std::regex(R"('descr' *: *'([<>|=])(b1|[ui][1248]|f[248])')")))
    throw ImageError(
        "its values are not plain numbers; if it is a Cellpose _seg.npy, save its \"masks\" entry "
        "with numpy.save, or export the masks as PNG or TIFF");
  const std::string order = found[1], code = found[2];
  using Kind = SampleType::Kind;
  return {code[0] == 'f'   ? Kind::real
          : code[0] == 'i' ? Kind::signed_integer
                           : Kind::unsigned_integer,
          code[1] - '0', order == (host_is_big_endian ? "<" : ">")};
}

std::vector<int> shape_of(const std::string& dictionary) {
  std::smatch found;
  if (!std::regex_search(dictionary, found, std::regex(R"('shape' *: *\(([0-9L, ]*)\))")))
    refuse_damaged("its header has no shape");
  const std::string list = found[1];
  const std::regex digits("[0-9]+");
  std::vector<int> shape;
  for (std::sregex_iterator word(list.begin(), list.end(), digits), end; word != end; ++word)
    shape.push_back(checked_extent(leading_number(word->str())));
  return shape;
}

}  // namespace

std::unique_ptr<LabelFile> open_npy(const ImageChoice& choice) {
  std::ifstream stream(choice.file, std::ios::binary);
  const int length_bytes = stream.ignore(6).get() == 1 ? 2 : 4;
  stream.ignore(1);
  std::uint64_t length = 0;
  for (int n = 0; n < length_bytes; ++n)
    length |= std::uint64_t{static_cast<unsigned char>(stream.get())} << (8U * n);
  std::string dictionary(std::min<std::uint64_t>(length, 1000), ' ');
  if (!stream.read(dictionary.data(), count(dictionary))) refuse_damaged("its header ends early");

  RawArray array{choice.file,         8 + length_bytes + length, RawArray::Encoding::raw,
                 type_of(dictionary), shape_of(dictionary),      {}};
  array.axes = axes_of(array.shape);
  if (std::regex_search(dictionary, std::regex("'fortran_order' *: *True"))) {
    std::reverse(array.shape.begin(), array.shape.end());
    for (int* axis :
         {&array.axes.space[0], &array.axes.space[1], &array.axes.space[2], &array.axes.channel})
      if (*axis >= 0) *axis = count(array.shape) - 1 - *axis;
  }
  return open_raw(array, choice, {{1, 1, 1}, {}, "", "NumPy"});
}

}  // namespace voxemi
