#include "kinetics/model_cache.hpp"

#include <cstring>
#include <fstream>

#include "voxemi/error.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

constexpr std::pair<const char*, const char*> toolchain[] = {
#include "model_toolchain.inc"
    {"entry.cpp", R"(#include "kinetics/kernel/entry.hpp"
#include "model.hpp"
extern "C" void voxemi_model(voxemi::kernel::Model* model) {
  *model = voxemi::kernel::describe_file<voxemi::models::FromFile>();
}
)"}};

}  // namespace

void write_toolchain(const TemporaryFolder& work) {
  for (const auto& [name, text] : toolchain) work.write(name, text);
}

Fingerprint toolchain_fingerprint() {
  Fingerprint key;
  for (const auto& file : toolchain) key.add(file.second);
  return key;
}

// An entry of numbers is their fingerprint on a line, and then their bytes.

std::vector<double> cached_numbers(const std::string& name) {
  std::error_code error;
  if (!fs::is_regular_file(cache_folder() / name, error)) return {};
  std::ifstream file(cache_folder() / name, std::ios::binary);
  std::string fingerprint;
  std::getline(file, fingerprint);
  std::vector<double> values;
  for (double value = 0; file.read(reinterpret_cast<char*>(&value), sizeof value);)
    values.push_back(value);
  if (Fingerprint().add_numbers(values).text() != fingerprint) values.clear();
  return values;
}

void keep_numbers(const std::string& name, const std::vector<double>& values) {
  try {
    const TemporaryFolder work;
    std::string bytes = Fingerprint().add_numbers(values).text() + "\n";
    work.write(name, bytes.append(reinterpret_cast<const char*>(values.data()),
                                  values.size() * sizeof(double)));
    std::error_code ignored;
    fs::rename(work / name, cache_folder() / name, ignored);
  } catch (const FileError&) {
    // The next run computes them again.
  }
}

}  // namespace voxemi
