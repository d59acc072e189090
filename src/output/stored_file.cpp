#include "output/stored_file.hpp"

#include "platform/format.hpp"
#include "platform/vec.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

using hdf5::Handle;

StoredFile::StoredFile(Path path) : path_(std::move(path)) {
  hdf5::start();
  const Handle access = hdf5::file_access();
  file_ = Handle(check(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access)));
}

void StoredFile::refuse(const std::string& cause) const {
  throw FileError(
      fmt::format("{}: a resume needs this file and cannot use it ({}), so nothing was changed; "
                  "put back a copy of it, or start again with --overwrite",
                  path_.string(), cause));
}

hid_t StoredFile::check(hid_t result) const {
  if (result < 0) refuse(hdf5::last_error());
  return result;
}

bool StoredFile::has(const std::string& name) const {
  const std::size_t slash = name.rfind('/');
  return (slash == std::string::npos || has(name.substr(0, slash))) &&
         check(H5Lexists(file_, name.c_str(), H5P_DEFAULT)) > 0;
}

std::vector<hsize_t> StoredFile::shape(const std::string& name) const {
  if (!has(name)) return {};
  const Handle dataset(check(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
  const Handle space(check(H5Dget_space(dataset)));
  std::vector<hsize_t> lengths(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
  return lengths;
}

std::int64_t StoredFile::rows(const std::string& name) const {
  const std::vector<hsize_t> lengths = shape(name);
  return lengths.empty() ? 0 : static_cast<std::int64_t>(lengths.front());
}

void StoredFile::read_into(const std::string& name, const Slab& slab, hid_t type,
                           void* values) const {
  if (shape(name) != slab.whole) refuse(fmt::format("{} is missing or has the wrong size", name));
  const Handle mine(check(H5Screate_simple(count(slab.size), slab.size.data(), nullptr)));
  if (H5Sget_simple_extent_npoints(mine) == 0) return;
  const Handle dataset(check(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
  const Handle whole(check(H5Dget_space(dataset)));
  check(H5Sselect_hyperslab(whole, H5S_SELECT_SET, slab.first.data(), nullptr, slab.size.data(),
                            nullptr));
  check(H5Dread(dataset, type, mine, whole, H5P_DEFAULT, values));
}

}  // namespace voxemi
