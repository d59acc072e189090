// Formats that Python reads. image_converter/convert.py turns an array into an entry of the cache:
// a line of JSON, and then the samples.

#include <fstream>

#include "image/attributes.hpp"
#include "image/formats.hpp"
#include "platform/cache.hpp"
#include "platform/converter.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"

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
/// include the attributes in up to three folders above, which name its axes.
std::string content_of(const std::string& file, const std::string& reader) {
  std::string content = fingerprint_of_image(file);
  if (reader != "zarr") return content;
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::canonical(file, ignored);
  std::filesystem::path above = folder;
  for (int n = 0; n < 3; ++n) {
    above = above.parent_path();
    for (const char* name : {".zattrs", "zarr.json"})
      if (std::filesystem::exists(above / name, ignored))
        content += folder.lexically_relative(above).string() + fingerprint_of_file(above / name);
  }
  return content;
}

struct Conversion {
  std::string file, reader, content, dataset;
  /// Whether a large array's samples may be left out until they are needed.
  bool may_defer = true;
};

/// The entry for one dataset. If there is no such dataset, the entry only lists those there are.
CacheEntry entry_for(const Conversion& job) {
  Fingerprint key;
  for (const auto& source : converter) key.add(source.second);
  key.add(fmt::format("{}\n{}\n{}\n{}", job.content, job.reader, job.dataset, job.may_defer));
  const std::filesystem::path path = cache_folder() / (key.text() + ".image");
  if (auto entry = read_entry(path)) return *entry;

  const TemporaryFolder work;
  const CacheLock lock(path);
  if (auto entry = read_entry(path)) return *entry;
  for (const auto& [name, text] : converter) work.write(name, text);
  std::vector<std::string> arguments{"--dataset=" + job.dataset, job.reader,
                                     std::filesystem::absolute(job.file)};
  if (job.may_defer) arguments.emplace_back("--may-defer");
  if (const auto refusal = run_converter(work, "convert.py", arguments)) throw ImageError(*refusal);
  if (content_of(job.file, job.reader) != job.content)
    throw ImageError("it changed while it was read; try again when it is complete");
  std::error_code error;
  std::filesystem::rename(work / "entry", path, error);
  if (auto entry = read_entry(path)) return *entry;
  fail_to_cache(error ? error.message() : "it was removed");
}

std::unique_ptr<StoredArray> open_samples(CacheEntry entry, const ArrayInfo& info) {
  entry.samples.type = numpy_type(entry.head["type"]);
  return open_raw(entry.samples, info);
}

/// An array that is converted when it is first read. By then a case that is too large for memory
/// has been refused.
class DeferredArray : public StoredArray {
 public:
  DeferredArray(Conversion job, const ArrayInfo& known) : job_(std::move(job)) {
    job_.may_defer = false;
    info = known;
  }

 private:
  void read_stored(const ArrayCut& cut, LabelBlock& block) override {
    if (!samples_) samples_ = open_samples(entry_for(job_), info);
    samples_->read(cut, block);
  }

  Conversion job_;
  std::unique_ptr<StoredArray> samples_;
};

}  // namespace

std::unique_ptr<StoredArray> open_converted(const ImageChoice& choice, const std::string& reader) {
  Conversion job{choice.file, reader, content_of(choice.file, reader), choice.dataset};
  CacheEntry entry = entry_for(job);
  ArrayInfo info;
  std::vector<std::string>& notes = info.header.notes;
  if (!entry.head.contains("shape")) {
    job.dataset = choose_dataset(entry.head["datasets"], choice.dataset, notes);
    entry = entry_for(job);
  }
  nlohmann::json& head = entry.head;
  const std::string dataset = head["dataset"];
  info.has_datasets = !dataset.empty();
  info.header.description = head["format"];
  if (info.has_datasets) info.header.description += ", dataset " + dataset;
  for (const auto& note : head["notes"]) notes.push_back(note);
  for (const auto& extent : head["shape"]) info.shape.push_back(checked_extent(extent));
  take_attributes(head["attributes"], info);
  if (head["deferred"]) return std::make_unique<DeferredArray>(job, info);
  return open_samples(entry, info);
}

}  // namespace voxemi
