// Python reads the file, checks it, and leaves its faces in the cache: see
// mesh_converter/convert_mesh.py.

#include "anatomy/triangles.hpp"

#include <cstring>
#include <fstream>
#include <optional>
#include <pugixml.hpp>

#include "build_info.hpp"
#include "platform/cache.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"
#include "platform/process.hpp"
#include "platform/python.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

constexpr std::pair<const char*, const char*> mesh_converter[] = {
#include "mesh_converter.inc"
};

/// Reads a cache entry, as convert_mesh.py lays it out. Nothing if it is missing or cut short.
std::optional<Triangles> read_cached(const fs::path& path) {
  std::ifstream stream(path, std::ios::binary);
  const auto read = [&](void* data, std::size_t bytes) {
    return static_cast<bool>(
        stream.read(static_cast<char*>(data), static_cast<std::streamsize>(bytes)));
  };
  std::array<std::int64_t, 3> sizes{};
  if (!read(sizes.data(), sizeof sizes)) return std::nullopt;
  Triangles found{static_cast<int>(sizes[0]), std::vector<Vec3>(sizes[1]),
                  std::vector<Triangles::Face>(sizes[2])};
  if (!read(found.points.data(), found.points.size() * sizeof(Vec3)) ||
      !read(found.faces.data(), found.faces.size() * sizeof(Triangles::Face)))
    return std::nullopt;
  for (std::string note; std::getline(stream, note);) found.notes.push_back(note);
  return found;
}

Triangles read_converted(const std::string& kind, const std::string& file,
                         const std::string& tags) {
  Fingerprint key;
  for (const auto& source : mesh_converter) key.add(source.second);
  key.add(fmt::format("{}\n{}\n{}\n", kind, tags, fs::path(file).extension().string()));
  for (const std::string& part : files_of_mesh(file)) {
    if (!std::ifstream(part))
      throw AnatomyError(
          fmt::format("{} cannot be opened ({}); the path counts from the case's folder",
                      part == file ? "it" : "its other file " + part, std::strerror(errno)));
    key.add(fingerprint_of_file(part));
  }
  const fs::path path = cache_folder() / (key.text() + ".faces");
  if (auto found = read_cached(path)) return *found;

  const TemporaryFolder work;
  const CacheLock lock(path);
  if (auto found = read_cached(path)) return *found;
  for (const auto& [name, text] : mesh_converter) work.write(name, text);
  const fs::path packages =
      python_packages(build_info::installed_readers, build_info::readers_folder);
  if (const auto failure = run_program(
          {python_program(), work / "convert_mesh.py", "--packages=" + packages.string(),
           "--tags=" + tags, kind, file, work / "entry", work / "refusal"},
          work / "log")) {
    if (std::string refusal; std::getline(std::ifstream(work / "refusal"), refusal))
      throw AnatomyError(refusal);
    throw AnatomyError(
        fmt::format("it is read through Python, which failed ({}); check the file, and that "
                    "VOXEMI_PYTHON, if set, names a Python 3 with numpy",
                    failure->substr(failure->rfind('\n') + 1)));
  }
  fs::rename(work / "entry", path);
  return read_cached(path).value();
}

}  // namespace

std::pair<Vec3, Vec3> Triangles::bounds() const {
  Vec3 lower = points.front(), upper = lower;
  for (const Vec3& point : points) widen_to(point, lower, upper);
  return {lower, upper};
}

std::vector<std::string> files_of_mesh(const std::string& file) {
  std::vector<std::string> files{file};
  const std::string ending = lower_case(fs::path(file).extension());
  if (ending == ".pts" || ending == ".elem")
    files.push_back(fs::path(file).replace_extension(ending == ".pts" ? ".elem" : ".pts"));
  pugi::xml_document document;
  if ((ending != ".xdmf" && ending != ".xmf") || !document.load_file(file.c_str())) return files;
  for (const pugi::xpath_node& item :
       document.select_nodes("//DataItem[@Format='HDF' or @Format='Binary']")) {
    std::string name = item.node().child_value();
    name.erase(0, name.find_first_not_of(" \t\r\n"));
    name.erase(std::min(name.rfind(':'), name.find_last_not_of(" \t\r\n") + 1));
    const std::string part = fs::path(file).parent_path() / name;
    if (std::find(files.begin(), files.end(), part) == files.end()) files.push_back(part);
  }
  return files;
}

Triangles read_tagged_mesh(const std::string& file, const std::string& tags) {
  return read_converted("mesh", file, tags);
}

Triangles read_closed_surface(const std::string& file) {
  return read_converted("surface", file, "");
}

}  // namespace voxemi
