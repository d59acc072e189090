#include <algorithm>
#include <fstream>
#include <regex>

#include "image/formats.hpp"

namespace voxemi {
namespace {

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

SampleType numpy_type(const std::string& code) {
  if (!std::regex_match(code, std::regex("[<>|=](b1|[ui][1248]|f[248])")))
    throw ImageError("its values are not plain numbers; save the labels as integers");
  return {code[1] == 'f', code[1] == 'i', code[2] - '0',
          code[0] == (host_is_big_endian ? '<' : '>')};
}

std::unique_ptr<StoredArray> open_npy(const ImageChoice& choice) {
  std::ifstream stream(choice.file, std::ios::binary);
  const int length_bytes = stream.ignore(6).get() == 1 ? 2 : 4;
  stream.ignore(1);
  std::uint64_t length = 0;
  for (int n = 0; n < length_bytes; ++n)
    length |= std::uint64_t{static_cast<unsigned char>(stream.get())} << (8U * n);
  std::string dictionary(std::min<std::uint64_t>(length, 1000), ' ');
  if (!stream.read(dictionary.data(), count(dictionary))) refuse_damaged("its header ends early");

  std::smatch code;
  std::regex_search(dictionary, code, std::regex("'descr' *: *'([^']*)'"));
  if (code.str(1) == "|O") return open_converted(choice, "cellpose");
  const SampleType type = numpy_type(code.str(1));

  ArrayInfo info{shape_of(dictionary)};
  info.header.description = "NumPy";
  return open_raw({choice.file, 8 + length_bytes + length, RawArray::Encoding::raw, type,
                   std::regex_search(dictionary, std::regex("'fortran_order' *: *True"))},
                  info);
}

}  // namespace voxemi
