// Python reads the file, checks it, and leaves its faces in the cache: see
// mesh_converter/convert_mesh.py.

#include "anatomy/triangles.hpp"

#include <cstring>
#include <fstream>
#include <map>
#include <optional>
#include <pugixml.hpp>

#include "platform/cache.hpp"
#include "platform/converter.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"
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
                         const std::string& option) {
  Fingerprint key;
  for (const auto& source : mesh_converter) key.add(source.second);
  key.add(fmt::format("{}\n{}\n{}\n", kind, option, fs::path(file).extension().string()));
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
  if (const auto refusal =
          run_converter(work, "convert_mesh.py", {option, kind, fs::absolute(file)}))
    throw AnatomyError(*refusal);
  std::error_code error;
  fs::rename(work / "entry", path, error);
  if (auto found = read_cached(path)) return *found;
  fail_to_cache(error ? error.message() : "it was removed");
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
  const std::map<std::string, std::string> partners{
      {".pts", ".elem"}, {".elem", ".pts"}, {".node", ".ele"}, {".ele", ".node"}};
  if (partners.count(ending) > 0)
    files.push_back(fs::path(file).replace_extension(partners.at(ending)));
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
  return read_converted("mesh", file, "--tags=" + tags);
}

Triangles read_closed_surface(const std::string& file, bool close) {
  return read_converted("surface", file, close ? "--close" : "--tags=");
}

}  // namespace voxemi
