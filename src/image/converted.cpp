// Formats that Python reads. image_converter/convert.py turns an array into an entry of the cache:
// a line of JSON, and then the samples.

#include <fstream>

#include "build_info.hpp"
#include "image/attributes.hpp"
#include "image/formats.hpp"
#include "platform/cache.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"
#include "platform/process.hpp"
#include "platform/python.hpp"

namespace voxemi {
namespace {

constexpr std::pair<const char*, const char*> converter[] = {
#include "image_converter.inc"
};

struct CacheEntry {
  nlohmann::json head;
  RawArray samples;
};

/// Reads a cache entry's line of JSON. Nothing if the entry is missing or cut short.
std::optional<CacheEntry> read_entry(const std::filesystem::path& path) {
  std::ifstream stream(path, std::ios::binary);
  std::string line;
  std::getline(stream, line);
  CacheEntry entry{nlohmann::json::parse(line, nullptr, false), {path, line.size() + 1}};
  std::error_code ignored;
  if (!entry.head.is_object() ||
      entry.head["bytes"] != std::filesystem::file_size(path, ignored) - entry.samples.offset)
    return std::nullopt;
  return entry;
}

/// A fingerprint of all the files that a conversion reads. For a level of an OME-Zarr image those
/// include the attributes in the folder above, which name its axes.
std::string content_of(const std::string& file, const std::string& reader) {
  std::string content = fingerprint_of_image(file);
  if (reader != "zarr") return content;
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::canonical(file, ignored);
  for (const char* name : {".zattrs", "zarr.json"})
    if (std::filesystem::exists(folder.parent_path() / name, ignored))
      content += folder.filename().string() + fingerprint_of_file(folder.parent_path() / name);
  return content;
}

void convert(const std::string& file, const std::string& reader, const std::string& dataset,
             const TemporaryFolder& work) {
  for (const auto& [name, text] : converter) work.write(name, text);
  const std::filesystem::path packages =
      python_packages(build_info::installed_readers, build_info::readers_folder);
  const auto failure =
      run_program({python_program(), work / "convert.py", "--packages=" + packages.string(),
                   "--dataset=" + dataset, reader, std::filesystem::absolute(file), work / "entry",
                   work / "refusal"},
                  work / "log");
  if (!failure) return;
  std::string refusal;
  if (std::getline(std::ifstream(work / "refusal"), refusal)) throw ImageError(refusal);
  throw ImageError(
      fmt::format("its format is read through Python, which failed ({}); check the file, and that "
                  "VOXEMI_PYTHON, if set, names a Python 3",
                  failure->empty() ? "a crash" : failure->substr(failure->rfind('\n') + 1)));
}

/// The entry for one dataset. If there is no such dataset, the entry only lists those there are.
CacheEntry entry_for(const std::string& file, const std::string& content, const std::string& reader,
                     const std::string& dataset) {
  Fingerprint key;
  for (const auto& source : converter) key.add(source.second);
  key.add(fmt::format("{}\n{}\n{}", content, reader, dataset));
  const std::filesystem::path path = cache_folder() / (key.text() + ".image");
  if (auto entry = read_entry(path)) return *entry;

  const TemporaryFolder work;
  const CacheLock lock(path);
  if (auto entry = read_entry(path)) return *entry;
  convert(file, reader, dataset, work);
  if (content_of(file, reader) != content)
    throw ImageError("it changed while it was read; try again when it is complete");
  std::error_code ignored;
  std::filesystem::rename(work / "entry", path, ignored);
  if (auto entry = read_entry(path)) return *entry;
  throw ImageError(
      fmt::format("its converted copy {} cannot be kept; set VOXEMI_CACHE", path.string()));
}

}  // namespace

std::unique_ptr<StoredArray> open_converted(const ImageChoice& choice, const std::string& reader) {
  const std::string content = content_of(choice.file, reader);
  CacheEntry entry = entry_for(choice.file, content, reader, choice.dataset);
  ArrayInfo info;
  std::vector<std::string>& notes = info.header.notes;
  if (!entry.head.contains("shape")) {
    const std::string dataset = choose_dataset(entry.head["datasets"], choice.dataset, notes);
    entry = entry_for(choice.file, content, reader, dataset);
  }
  nlohmann::json& head = entry.head;
  const std::string dataset = head["dataset"];
  info.has_datasets = !dataset.empty();
  info.header.description = head["format"];
  if (info.has_datasets) info.header.description += ", dataset " + dataset;
  for (const auto& note : head["notes"]) notes.push_back(note);
  for (const auto& extent : head["shape"]) info.shape.push_back(checked_extent(extent));
  take_attributes(head["attributes"], info);

  entry.samples.type = numpy_type(head["type"]);
  return open_raw(entry.samples, info);
}

}  // namespace voxemi
