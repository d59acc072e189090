#include "output/hdf5_writer.hpp"

#include <algorithm>

#include "platform/vec.hpp"

namespace voxemi {

using hdf5::Handle;

Slab Slab::in_turn(std::size_t rows, const Communicator& comm, hsize_t columns) {
  const auto mine = static_cast<std::int64_t>(rows);
  Slab slab{
      {static_cast<hsize_t>(comm.sum(mine))}, {static_cast<hsize_t>(comm.sum_below(mine))}, {rows}};
  if (columns > 0) slab = {{slab.whole[0], columns}, {slab.first[0], 0}, {rows, columns}};
  return slab;
}

Hdf5Writer::Hdf5Writer(Path file, const Communicator& comm, int version)
    : path_(std::move(file)), comm_(comm) {
  hdf5::start();
  const Handle access = hdf5::file_access();
  // From this version of the format on, a file's structure has checksums.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  check(H5Pset_sieve_buf_size(access, 1 << 20));
#ifdef VOXEMI_WITH_MPI
  if (comm.size() > 1) check(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL));
#endif
  file_ = Handle(check(H5Fcreate(partial_name(path_).c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)));
  write_attribute("/", "format_version", H5T_NATIVE_INT, {}, &version);
}

Hdf5Writer::~Hdf5Writer() {
  // Closing is collective, and after an error the other processes may never come.
  if (comm_.size() > 1) file_.release();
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
  const Handle mine(check(H5Screate_simple(
      count(slab.size), (slab.stored.empty() ? slab.size : slab.stored).data(), nullptr)));
  if (!slab.stored.empty())
    check(H5Sselect_hyperslab(mine, H5S_SELECT_SET, std::vector<hsize_t>(slab.size.size()).data(),
                              nullptr, slab.size.data(), nullptr));
  const Handle with_groups(check(H5Pcreate(H5P_LINK_CREATE)));
  check(H5Pset_create_intermediate_group(with_groups, 1));
  Handle dataset(
      check(H5Dcreate2(file_, name.c_str(), type, whole, with_groups, H5P_DEFAULT, H5P_DEFAULT)));
  const Handle transfer(check(H5Pcreate(H5P_DATASET_XFER)));
#ifdef VOXEMI_WITH_MPI
  if (comm_.size() > 1) check(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
#endif
  if (H5Sget_simple_extent_npoints(whole) > 0) {
    const bool has_part = H5Sget_simple_extent_npoints(mine) > 0;
    check(has_part ? H5Sselect_hyperslab(whole, H5S_SELECT_SET, slab.first.data(), nullptr,
                                         slab.size.data(), nullptr)
                   : H5Sselect_none(whole));
    check(H5Dwrite(dataset, type, mine, whole, transfer, has_part ? data : &slab));
  }
  // A small dataset reaches the file only now.
  check(H5Dclose(dataset.release()));
}

void Hdf5Writer::finish(bool durable) {
  check(H5Fclose(file_.release()));
  if (durable) flush_to_disk(partial_name(path_));
  comm_.barrier();
  if (comm_.is_root()) publish(path_);
  finished_ = true;
}

}  // namespace voxemi
