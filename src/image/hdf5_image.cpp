#include <lzf.h>

#include <algorithm>
#include <map>

#include "image/attributes.hpp"
#include "image/formats.hpp"
#include "platform/format.hpp"
#include "platform/hdf5.hpp"

namespace voxemi {
namespace {

using hdf5::Handle;

hid_t check(hid_t result) {
  if (result < 0) refuse_unread("the HDF5 library", hdf5::last_error());
  return result;
}

std::vector<hsize_t> extents_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> extents(std::max(0, H5Sget_simple_extent_ndims(space)));
  H5Sget_simple_extent_dims(space, extents.data(), nullptr);
  return extents;
}

/// Whether a dataset has two axes or more. MATLAB gives two even to a number, a vector or a text,
/// so in its files only axes longer than 1 count.
bool may_be_image(hid_t dataset) {
  const std::vector<hsize_t> extents = extents_of(dataset);
  const hsize_t least = H5Aexists(dataset, "MATLAB_class") > 0 ? 2 : 0;
  return std::count_if(extents.begin(), extents.end(), [&](hsize_t n) { return n >= least; }) >= 2;
}

std::vector<std::string> list_arrays(hid_t file) {
  std::vector<std::string> names;
  const auto note = [](hid_t group, const char* name, const H5L_info_t* link, void* list) {
    if (link->type != H5L_TYPE_HARD) return herr_t{0};
    const Handle dataset(H5Dopen2(group, name, H5P_DEFAULT));
    if (dataset >= 0 && may_be_image(dataset))
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &names));
  return names;
}

/// An attribute's few numbers or texts as a list, which is empty if there is no such attribute.
nlohmann::json attribute_of(hid_t dataset, const char* name) {
  nlohmann::json list = nlohmann::json::array();
  const Handle attribute(H5Aopen(dataset, name, H5P_DEFAULT));
  const hssize_t length =
      attribute < 0 ? 0 : H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)));
  if (length < 1 || length > H5S_MAX_RANK) return list;
  const Handle type(check(H5Aget_type(attribute)));
  if (H5Tget_class(type) != H5T_STRING) {
    std::vector<double> numbers(length);
    if (H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()) >= 0) list = numbers;
  } else if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> texts(length);
    check(H5Aread(attribute, type, texts.data()));
    for (char* text : texts) {
      list.push_back(text != nullptr ? text : "");
      H5free_memory(text);
    }
  } else {
    const std::size_t width = H5Tget_size(type);
    std::string texts(checked_buffer(static_cast<double>(width * length)), '\0');
    check(H5Aread(attribute, type, texts.data()));
    for (std::size_t at = 0; at < texts.size(); at += width) {
      const std::string text = texts.substr(at, width);
      list.push_back(text.substr(0, text.find('\0')));
    }
  }
  return list;
}

/// Registers a decoder for LZF, h5py's own filter, which many Python tools use. Debian 12's plug-in
/// for it does not load.
void register_lzf() {
  const auto decompress = [](unsigned /*flags*/, std::size_t values, const unsigned* value,
                             std::size_t bytes, std::size_t* capacity,
                             void** buffer) -> std::size_t {
    // The third value is the size of a chunk.
    void* plain = values >= 3 ? H5allocate_memory(value[2], false) : nullptr;
    if (plain == nullptr) return 0;
    const unsigned size = lzf_decompress(*buffer, static_cast<unsigned>(bytes), plain, value[2]);
    if (size == value[2]) {
      std::swap(plain, *buffer);
      *capacity = size;
    }
    H5free_memory(plain);
    return size == value[2] ? size : 0;
  };
  static const H5Z_class2_t filter{H5Z_CLASS_T_VERS, 32000,   0,         1, "lzf",
                                   nullptr,          nullptr, decompress};
  H5Zregister(&filter);
}

void require_filters(hid_t dataset) {
  static const std::map<int, const char*> packages{
      {32001, "the Debian package hdf5-filter-plugin-blosc-serial"},
      {307, "the Debian package hdf5-filter-plugin"},
      {32004, "the Debian package hdf5-filter-plugin"},
      {32008, "the Debian package hdf5-filter-plugin"}};
  const Handle properties(check(H5Dget_create_plist(dataset)));
  for (int n = 0; n < H5Pget_nfilters(properties); ++n) {
    std::array<char, 100> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(properties, n, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    throw ImageError(fmt::format(
        "it needs the HDF5 filter {} (\"{}\"), which is missing; install {} and set "
        "HDF5_PLUGIN_PATH to its folder, or save it with gzip",
        filter, name.data(),
        packages.count(filter) > 0 ? packages.at(filter) : "the Python package hdf5plugin"));
  }
}

class Hdf5Array : public StoredArray {
 public:
  explicit Hdf5Array(const ImageChoice& choice) {
    hdf5::start();
    register_lzf();
    file_ = Handle(check(H5Fopen(choice.file.c_str(), H5F_ACC_RDONLY, hdf5::file_access())));
    const std::string name = choose_dataset(list_arrays(file_), choice.dataset, info.header.notes);
    dataset_ = Handle(check(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
    require_filters(dataset_);
    info.has_datasets = true;
    for (const hsize_t extent : extents_of(dataset_))
      info.shape.push_back(checked_extent(static_cast<double>(extent)));

    nlohmann::json attributes;
    for (const char* key : known_attributes) attributes[key] = attribute_of(dataset_, key);
    take_attributes(attributes, info);
    info.header.description =
        fmt::format("{}, dataset {}", attributes["MATLAB_class"].empty() ? "HDF5" : "MATLAB", name);
  }

 private:
  void read_stored(const ArrayCut& cut, LabelBlock& block) override {
    const Handle stored(check(H5Dget_type(dataset_)));
    const H5T_class_t kind = H5Tget_class(stored);
    if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
      throw ImageError("its values are not plain numbers; save the labels as integers");
    const bool is_real = kind == H5T_FLOAT;
    const SampleType type{is_real, is_real || H5Tget_sign(stored) != H5T_SGN_NONE, 8};
    const hid_t wanted = is_real          ? H5T_NATIVE_DOUBLE
                         : type.is_signed ? H5T_NATIVE_INT64
                                          : H5T_NATIVE_UINT64;

    const int rank = count(info.shape);
    std::vector<hsize_t> first(rank), size(rank);
    std::array<std::size_t, 3> strides{};
    std::size_t stride = 1;
    for (int axis = rank - 1; axis >= 0; --axis) {
      first[axis] = cut.first(axis, block);
      size[axis] = cut.end(axis, block) - first[axis];
      if (cut.direction_of(axis) >= 0) strides[cut.direction_of(axis)] = stride;
      stride *= size[axis];
    }
    // Samples and labels both have 8 bytes. So if the file's order is the block's, the samples are
    // read into the block and converted in place.
    const Index3& axes = cut.space;
    std::vector<std::int64_t> spare(axes[0] > axes[1] && axes[1] > axes[2] ? 0 : stride);
    std::int64_t* samples = spare.empty() ? block.labels.data() : spare.data();
    const Handle space(check(H5Dget_space(dataset_)));
    check(H5Sselect_hyperslab(space, H5S_SELECT_SET, first.data(), nullptr, size.data(), nullptr));
    check(H5Dread(dataset_, wanted, Handle(H5Screate_simple(rank, size.data(), nullptr)), space,
                  H5P_DEFAULT, samples));
    for_each_index(block.lower, {block.lower[0] + 1, block.upper[1], block.upper[2]},
                   [&](const Index3& row) {
                     const std::int64_t* start = samples + (row[1] - block.lower[1]) * strides[1] +
                                                 (row[2] - block.lower[2]) * strides[2];
                     block.put(row, 0, block.upper[0] - row[0],
                               reinterpret_cast<const unsigned char*>(start), 8 * strides[0], type);
                   });
  }

  Handle file_, dataset_;
};

}  // namespace

bool is_hdf5(const std::string& file) {
  hdf5::start();
  return H5Fis_hdf5(file.c_str()) > 0;
}

std::unique_ptr<StoredArray> open_hdf5(const ImageChoice& choice) {
  return std::make_unique<Hdf5Array>(choice);
}

}  // namespace voxemi
