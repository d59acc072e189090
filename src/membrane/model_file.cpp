#include "membrane/model_file.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "build_info.hpp"
#include "case/text_file.hpp"
#include "membrane/model_tools.hpp"
#include "platform/fingerprint.hpp"
#include "platform/process.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

constexpr std::pair<const char*, const char*> toolchain[] = {
#include "model_toolchain.inc"
    {"entry.cpp", R"(#include "model.hpp"
extern "C" void voxemi_model(voxemi::MembraneModel* model) {
  using Model = voxemi::models::FromFile;
#if defined(__CUDACC__) || defined(__HIPCC__)
  *model = voxemi::describe_model<Model>(voxemi::kinetics::launch_directly<Model>);
#else
  *model = voxemi::describe_model<Model>();
#endif
}
)"}};

/// The code is tuned for the processor, and a cache may be shared by unlike machines.
std::string processor_features() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);)
    if (line.rfind("flags", 0) == 0 || line.rfind("Features", 0) == 0) return line;
  return "";
}

/// A private folder in the cache, so that a library appears there whole or not at all.
class Workshop {
 public:
  Workshop() {
    std::error_code ignored;
    fs::create_directories(model_cache(), ignored);
    std::string name = model_cache() / "work-XXXXXX";
    if (mkdtemp(name.data()) == nullptr)
      throw FileError(
          model_cache().string() +
          ": compiled models cannot be kept here; set VOXEMI_CACHE to a folder that you may write");
    folder_ = name;
  }
  ~Workshop() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }
  Workshop(const Workshop&) = delete;
  Workshop& operator=(const Workshop&) = delete;

  fs::path operator/(const std::string& name) const { return folder_ / name; }

  void write(const std::string& name, const std::string& bytes) const {
    fs::create_directories((folder_ / name).parent_path());
    if (!(std::ofstream(folder_ / name, std::ios::binary) << bytes << std::flush))
      throw FileError((folder_ / name).string() +
                      ": cannot be written; free some space, or set VOXEMI_CACHE");
  }

 private:
  fs::path folder_;
};

void build(const ModelChoice& choice, const std::string& content, const fs::path& library) {
  const Workshop work;
  for (const auto& [name, text] : toolchain) work.write(name, text);
  // The bytes that were fingerprinted, whatever happens to the file meanwhile.
  const std::string copy = "model" + choice.ending();
  work.write(copy, content);
  if (const auto failure =
          run_program({model_python(), work / "generate.py", "--myokit=" + myokit_folder().string(),
                       "--voltage=" + choice.voltage, "--stimulus=" + choice.stimulus, work / copy,
                       work / "model.hpp"},
                      work / "log"))
    choice.origin.refuse(fmt::format("{}: {}", choice.name, *failure));

  std::vector<std::string> command{model_compiler()};
  std::istringstream flags(build_info::model_flags);
  for (std::string flag; flags >> flag;) command.push_back(flag);
  command.insert(command.end(), {"-I", work / "", work / "entry.cpp", "-o", work / "model.so"});
  if (const auto failure = run_program(command, work / "log"))
    choice.origin.refuse(fmt::format(
        "{}: its code did not compile ({}); install a C++ compiler, or name one in VOXEMI_CXX",
        choice.name, *failure));
  fs::rename(work / "model.so", library);
}

}  // namespace

MembraneModel load_model_file(const ModelChoice& choice, const Communicator& comm) {
  std::string name, bytes;
  if (comm.is_root()) {
    const std::string raw = read_bytes(choice.name);
    // XML declares its own encoding.
    const std::string content = choice.ending() == ".mmt" ? decode_text(raw, choice.name) : raw;
    Fingerprint key;
    for (const auto& file : toolchain) key.add(file.second);
    key.add(content)
        .add(choice.voltage + "\n" + choice.stimulus)
        .add(model_compiler())
        .add(build_info::model_flags)
        .add(processor_features());
    name = key.text() + ".so";
    if (!fs::exists(model_cache() / name)) build(choice, content, model_cache() / name);
    if (comm.size() > 1) bytes = read_bytes(model_cache() / name);
  }
  // Other nodes need not share the first one's files.
  const fs::path library = model_cache() / comm.broadcast(name);
  bytes = comm.broadcast(bytes);
  if (!fs::exists(library)) {
    const Workshop work;
    work.write("model.so", bytes);
    fs::rename(work / "model.so", library);
  }

  void* handle = dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = handle != nullptr ? dlsym(handle, "voxemi_model") : nullptr;
  if (entry == nullptr)
    throw FileError(fmt::format("{}; remove that file, and it is made again", dlerror()));
  MembraneModel model{};
  reinterpret_cast<void (*)(MembraneModel*)>(entry)(&model);
  return model;
}

}  // namespace voxemi
