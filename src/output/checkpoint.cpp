#include "output/checkpoint.hpp"

#include <algorithm>
#include <cstring>

#include "platform/format.hpp"
#include "platform/scramble.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

using hdf5::Handle;

/// A sum of hashes of (row, value), so that the processes' parts add up in any split.
template <class T>
std::int64_t checksum(const std::vector<T>& values, std::uint64_t first_row,
                      const Communicator& comm) {
  std::uint64_t sum = 0;
  for (std::size_t n = 0; n < values.size(); ++n) {
    std::uint64_t x = 0;
    std::memcpy(&x, &values[n], sizeof(T));
    sum += scramble(x + (first_row + n + 1) * golden_step);
  }
  constexpr std::int64_t modulus = std::int64_t{1} << 40U;
  return comm.sum(static_cast<std::int64_t>(sum % modulus)) % modulus;
}

std::string checksum_name(const std::string& dataset) { return "checksum of " + dataset; }

/// The owned unknowns in the order of the file: by voxel, each followed by its extra ones.
struct BulkOrder {
  std::vector<int> unknowns;
  ElementOrder order;

  explicit BulkOrder(const Mesh& mesh)
      : order(mesh.comm(), list(mesh, unknowns), mesh.grid.voxels() * ElementKey::per_voxel) {}

 private:
  static std::vector<std::int64_t> list(const Mesh& mesh, std::vector<int>& found) {
    const Unknowns& all = mesh.unknowns;
    std::vector<std::int64_t> keys;
    keys.reserve(all.owned_count());
    found.reserve(all.owned_count());
    int extra = all.box.voxel_entries;
    const int end = extra + all.box.owned_extras;
    for_each_index({}, all.box_size(), [&](const Index3& at) {
      found.push_back(all.index(at));
      keys.push_back(mesh.grid.number(all.global(at)) * ElementKey::per_voxel);
      for (; extra < end && all.voxel_of(extra) == all.index(at); ++extra) {
        found.push_back(extra);
        keys.push_back(keys.back() + 1);
      }
    });
    return keys;
  }
};

constexpr std::array extra_datasets{"extras/voxel", "extras/cell", "extras/lumped"};

/// This process's rows of `extra_datasets`.
struct ExtraRows {
  ElementOrder order;
  std::array<std::vector<double>, 3> columns;

  ExtraRows(const Mesh& mesh, const std::vector<ExtraUnknown>& extras)
      : order(mesh.comm(), keys_of(extras), mesh.grid.voxels() * ElementKey::per_voxel) {
    for (const ExtraUnknown& extra : order.to_rows(extras)) {
      columns[0].push_back(static_cast<double>(extra.voxel));
      columns[1].push_back(static_cast<double>(extra.cell));
      columns[2].push_back(extra.is_lumped ? 1 : 0);
    }
  }

 private:
  static std::vector<std::int64_t> keys_of(const std::vector<ExtraUnknown>& extras) {
    std::vector<std::int64_t> keys;
    keys.reserve(extras.size());
    for (const ExtraUnknown& extra : extras)
      keys.push_back(
          std::max(extra.voxel * ElementKey::per_voxel, keys.empty() ? 0 : keys.back() + 1));
    return keys;
  }
};

}  // namespace

std::vector<ExtraUnknown> own_extras(const Mesh& mesh) {
  const Box& box = mesh.unknowns.box;
  std::vector<ExtraUnknown> extras;
  for (int n = box.voxel_entries; n < box.voxel_entries + box.owned_extras; ++n)
    extras.push_back({mesh.grid.number(mesh.voxel(n)),
                      mesh.region[n] < 0 ? -1 : mesh.cell_numbers[mesh.region[n]],
                      mesh.is_lumped(n)});
  return extras;
}

CheckpointWriter::CheckpointWriter(const Path& folder, const Communicator& comm, int version)
    : comm_(comm), file_(folder / checkpoint_name, comm, version) {}

template <class T>
void CheckpointWriter::write(const std::string& name, const Slab& slab,
                             const std::vector<T>& values, bool shared) {
  file_.dataset<T>(name, "as in the case", slab, values);
  file_.attribute(
      checksum_name(name),
      static_cast<double>(checksum(values, slab.first[0], shared ? Communicator() : comm_)));
}

void CheckpointWriter::numbers(const std::string& name, const std::vector<double>& values) {
  write(name, Slab::shared({values.size()}, comm_), values, true);
}

void CheckpointWriter::text(const std::string& name, const std::string& value) {
  write(name, Slab::shared({value.size()}, comm_), std::vector<char>(value.begin(), value.end()),
        true);
}

void CheckpointWriter::save(const std::vector<StateVariable>& states, const MeshLayout& layout) {
  std::optional<BulkOrder> bulk;
  for (const StateVariable& state : states) {
    std::vector<double> values = state.get();
    if (state.is_by_unknown) {
      if (!bulk) bulk.emplace(layout.mesh());
      std::vector<double> owned(bulk->unknowns.size());
      for (int n = 0; n < count(owned); ++n) owned[n] = values[bulk->unknowns[n]];
      values = std::vector<double>();
      write("bulk/" + state.name, Slab::in_turn(bulk->order.rows(), comm_),
            bulk->order.to_rows(std::move(owned)), false);
      continue;
    }
    for (const Surface surface : {Surface::membrane, Surface::gap})
      write(name_of(surface) + "/" + state.name, layout.element_slab(surface),
            layout.order(surface).to_rows(std::vector(values.begin() + layout.first(surface),
                                                      values.begin() + layout.end(surface))),
            false);
  }
  if (!bulk) return;
  const ExtraRows extras(layout.mesh(), own_extras(layout.mesh()));
  for (int n = 0; n < count(extra_datasets); ++n)
    write(extra_datasets[n], Slab::in_turn(extras.order.rows(), comm_), extras.columns[n], false);
}

CheckpointReader::CheckpointReader(const Path& folder, const Communicator& comm)
    : path_(folder / checkpoint_name), comm_(comm) {
  hdf5::start();
  const Handle access = hdf5::file_access();
  file_ = Handle(check(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access)));
  int version = 0;
  check(H5Aread(Handle(check(H5Aopen(file_, "format_version", H5P_DEFAULT))), H5T_NATIVE_INT,
                &version));
  if (version > mapped_format_version)
    throw FileError(
        fmt::format("{}: its format is version {}, and this voxemi reads up to {}; use a newer one",
                    path_.string(), version, mapped_format_version));
}

void CheckpointReader::report_damage(const std::string& cause) const {
  throw FileError(fmt::format(
      "{}: the checkpoint is damaged ({}), and nothing was changed; put back a copy of it, or "
      "start again with --overwrite",
      path_.string(), cause));
}

hid_t CheckpointReader::check(hid_t result) const {
  if (result < 0 && hdf5::last_error_is_systems())
    throw FileError(fmt::format(
        "{}: cannot be read: {}. That is no sign of damage, and nothing was changed; check its "
        "permissions and the file system, and resume again",
        path_.string(), hdf5::last_error()));
  if (result < 0) report_damage(hdf5::last_error());
  return result;
}

template <class T>
std::vector<T> CheckpointReader::read(const std::string& name, const ElementOrder* order) const {
  const Handle dataset(check(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
  const Handle space(check(H5Dget_space(dataset)));
  const hid_t length = check(H5Sget_simple_extent_npoints(space));
  if (H5Sget_simple_extent_ndims(space) != 1 || (order != nullptr && length != order->all_rows()))
    report_damage(fmt::format("{} has the wrong size", name));
  const hsize_t first = order != nullptr ? order->first_row() : 0,
                size = order != nullptr ? order->rows() : length;
  std::vector<T> values(size);
  if (size > 0) {
    check(H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &size, nullptr));
    check(H5Dread(dataset, hdf5::native_type<T>(), Handle(H5Screate_simple(1, &size, nullptr)),
                  space, H5P_DEFAULT, values.data()));
  }
  double stored = 0;
  check(H5Aread(Handle(check(H5Aopen(file_, checksum_name(name).c_str(), H5P_DEFAULT))),
                H5T_NATIVE_DOUBLE, &stored));
  if (stored !=
      static_cast<double>(checksum(values, first, order != nullptr ? comm_ : Communicator())))
    report_damage(fmt::format("{} does not match its checksum", name));
  return values;
}

bool CheckpointReader::has(const std::string& name) const {
  return check(H5Lexists(file_, name.c_str(), H5P_DEFAULT)) > 0;
}

std::vector<double> CheckpointReader::numbers(const std::string& name) const {
  return supplied.count(name) > 0 ? supplied.at(name) : read<double>(name, nullptr);
}

std::vector<double> CheckpointReader::numbers(const std::string& name, std::size_t size) const {
  std::vector<double> values = numbers(name);
  if (values.size() != size) report_damage(fmt::format("{} has the wrong size", name));
  return values;
}

std::string CheckpointReader::text(const std::string& name) const {
  const std::vector<char> characters = read<char>(name, nullptr);
  return {characters.begin(), characters.end()};
}

std::int64_t CheckpointReader::length(const std::string& name) const {
  const Handle dataset(check(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
  return check(H5Sget_simple_extent_npoints(Handle(check(H5Dget_space(dataset)))));
}

std::vector<int> CheckpointReader::geometry_ends() const {
  std::vector<int> ends;
  if (has("geometry_ends"))
    for (const double end : numbers("geometry_ends")) ends.push_back(static_cast<int>(end));
  return ends;
}

std::optional<std::vector<ExtraUnknown>> CheckpointReader::extras(std::int64_t voxels) const {
  if (!has("extras")) return {};
  const auto size = static_cast<std::size_t>(length("bulk/u") - voxels);
  const std::vector<double> voxel = numbers(extra_datasets[0], size),
                            cell = numbers(extra_datasets[1], size),
                            lumped = numbers(extra_datasets[2], size);
  std::vector<ExtraUnknown> all(size);
  for (std::size_t n = 0; n < size; ++n)
    all[n] = {static_cast<std::int64_t>(voxel[n]), static_cast<std::int64_t>(cell[n]),
              lumped[n] != 0};
  return all;
}

bool CheckpointReader::has_extras_of(const Mesh& mesh) const {
  if (!has("extras")) return false;
  const ExtraRows present(mesh, own_extras(mesh));
  if (length(extra_datasets[0]) != present.order.all_rows()) return false;
  bool differs = false;
  for (int n = 0; n < count(extra_datasets); ++n)
    if (read<double>(extra_datasets[n], &present.order) != present.columns[n]) differs = true;
  return !comm_.any(differs);
}

std::vector<double> CheckpointReader::by_element(
    const std::string& name, const MeshLayout& layout,
    const std::function<std::vector<double>()>& fresh) const {
  if (supplied.count("membrane/" + name) > 0) return supplied.at("membrane/" + name);
  if (map_by_element) return map_by_element(name, fresh());
  std::vector<double> values;
  for (const Surface surface : {Surface::membrane, Surface::gap}) {
    const ElementOrder& order = layout.order(surface);
    const std::vector<double> part =
        order.from_rows(read<double>(name_of(surface) + "/" + name, &order));
    values.insert(values.end(), part.begin(), part.end());
  }
  return values;
}

void CheckpointReader::restore(const std::vector<StateVariable>& states,
                               const MeshLayout& layout) const {
  std::optional<BulkOrder> bulk;
  for (const StateVariable& state : states) {
    if (state.is_by_unknown && map_by_unknown) {
      state.set(map_by_unknown(state.name, state.get()));
    } else if (state.is_by_unknown) {
      if (!bulk) bulk.emplace(layout.mesh());
      const std::vector<double> owned =
          bulk->order.from_rows(read<double>("bulk/" + state.name, &bulk->order));
      std::vector<double> values(layout.mesh().unknowns.size());
      for (int n = 0; n < count(owned); ++n) values[bulk->unknowns[n]] = owned[n];
      state.set(values);
    } else if (!state.is_hint || has("membrane/" + state.name)) {
      state.set(by_element(state.name, layout, state.get));
    }
  }
}

}  // namespace voxemi
