#include "output/hdf5_writer.hpp"

#include <algorithm>

#include "platform/vec.hpp"

namespace voxemi {

using hdf5::Handle;

Hdf5Writer::Hdf5Writer(Path file, const Communicator& comm) : path_(std::move(file)), comm_(comm) {
  hdf5::start();
  file_ = Handle(
      check(H5Fcreate(partial_name(path_).c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT)));
  write_attribute("/", "format_version", H5T_NATIVE_INT, {}, &format_version);
}

Hdf5Writer::~Hdf5Writer() {
  std::error_code ignored;
  if (!finished_) std::filesystem::remove(partial_name(path_), ignored);
}

hid_t Hdf5Writer::check(hid_t result) const {
  if (result < 0) fail_on_file(path_, "written", hdf5::last_error());
  return result;
}

void Hdf5Writer::write_attribute(const std::string& object, const std::string& name, hid_t type,
                                 const std::vector<hsize_t>& shape, const void* data) {
  const Handle space(check(H5Screate_simple(count(shape), shape.data(), nullptr)));
  const Handle owner(check(H5Oopen(file_, object.c_str(), H5P_DEFAULT)));
  const Handle attribute(
      check(H5Acreate2(owner, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT)));
  check(H5Awrite(attribute, type, data));
}

void Hdf5Writer::attribute(const std::string& name, double value) {
  write_attribute("/", name, H5T_NATIVE_DOUBLE, {}, &value);
}

void Hdf5Writer::attribute(const std::string& name, const std::vector<double>& values) {
  write_attribute("/", name, H5T_NATIVE_DOUBLE, {values.size()}, values.data());
}

void Hdf5Writer::attribute(const std::string& name, const std::string& text,
                           const std::string& object) {
  const Handle type(check(H5Tcopy(H5T_C_S1)));
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  const char* data = text.c_str();
  write_attribute(object, name, type, {}, &data);
}

void Hdf5Writer::write_dataset(const std::string& name, const Slab& slab, hid_t type,
                               const void* data) {
  const Handle whole(check(H5Screate_simple(count(slab.whole), slab.whole.data(), nullptr)));
  const Handle mine(check(H5Screate_simple(count(slab.size), slab.size.data(), nullptr)));
  const Handle with_groups(check(H5Pcreate(H5P_LINK_CREATE)));
  check(H5Pset_create_intermediate_group(with_groups, 1));
  Handle dataset(
      check(H5Dcreate2(file_, name.c_str(), type, whole, with_groups, H5P_DEFAULT, H5P_DEFAULT)));
  if (H5Sget_simple_extent_npoints(mine) > 0) {
    check(H5Sselect_hyperslab(whole, H5S_SELECT_SET, slab.first.data(), nullptr, slab.size.data(),
                              nullptr));
    check(H5Dwrite(dataset, type, mine, whole, H5P_DEFAULT, data));
  }
  // A small dataset reaches the file only now.
  check(H5Dclose(dataset.release()));
}

void Hdf5Writer::finish() {
  check(H5Fclose(file_.release()));
  if (comm_.is_root()) publish(path_);
  finished_ = true;
}

}  // namespace voxemi
