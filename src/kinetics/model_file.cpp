#include "kinetics/model_file.hpp"

#include <dlfcn.h>

#include <sstream>

#include "build_info.hpp"
#include "case/text_file.hpp"
#include "kinetics/model_sources.hpp"
#include "platform/cache.hpp"
#include "platform/device.hpp"
#include "platform/environment.hpp"
#include "platform/format.hpp"
#include "platform/operating_system.hpp"
#include "platform/process.hpp"
#include "platform/python.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

namespace fs = std::filesystem;

/// The names and texts of the generator and the integrator's headers, embedded in the program.
constexpr std::pair<const char*, const char*> toolchain[] = {
#include "model_toolchain.inc"
    {"entry.cpp", R"(#include "kinetics/kernel/entry.hpp"
#include "model.hpp"
extern "C" void voxemi_model(voxemi::kernel::Model* model) {
  *model = voxemi::kernel::describe_file<voxemi::models::FromFile>();
}
)"}};

std::string model_compiler() {
  return setting("VOXEMI_CXX", if_present(build_info::model_compiler, "c++"));
}

/// Generates the model's C++ code, and compiles it into the shared library `library`.
void build(const ModelChoice& choice, const std::vector<ModelSource>& sources,
           const fs::path& library) {
  const TemporaryFolder work;
  for (const auto& [name, text] : toolchain) work.write(name, text);
  // Copy the bytes that were fingerprinted, in case the files change meanwhile.
  for (const ModelSource& source : sources)
    work.write("files" + source.path.string(), source.bytes);
  const std::string copy = "files" + sources.front().path.string();
  // voxemi's own copy of Myokit: the installed one, or else the build's.
  const fs::path myokit = python_packages(build_info::installed_myokit, build_info::myokit_folder);
  if (const auto failure =
          run_program({python_program(), work / "generate.py", "--myokit=" + myokit.string(),
                       "--voltage=" + choice.voltage, "--stimulus=" + choice.stimulus, work / copy,
                       work / "model.hpp"},
                      work / "log"))
    choice.origin.refuse(fmt::format("{}: {}", choice.name, *failure));

  std::vector<std::string> command{model_compiler()};
  std::istringstream flags(build_info::model_flags);
  for (std::string flag; flags >> flag;) command.push_back(flag);
  for (const std::string& flag : device_compiler_flags()) command.push_back(flag);
  command.insert(command.end(), {"-I", work / "", work / "entry.cpp", "-o", work / "model.so"});
  if (const auto failure = run_program(command, work / "log"))
    choice.origin.refuse(fmt::format(
        "{}: its code did not compile ({}); install a C++ compiler, or name one in VOXEMI_CXX. "
        "Beside the wheel, `pip install ziglang` gives one without root",
        choice.name, *failure));
  fs::rename(work / "model.so", library);
}

}  // namespace

Fingerprint toolchain_fingerprint() {
  Fingerprint key;
  for (const auto& file : toolchain) key.add(file.second);
  return key;
}

kernel::Model load_model_file(const ModelChoice& choice, const Communicator& comm) {
  std::string name, bytes;
  if (comm.is_root()) {
    const std::vector<ModelSource> sources = read_model_sources(choice);
    Fingerprint key = toolchain_fingerprint();
    for (const ModelSource& source : sources) key.add(source.bytes).add("\n");
    // The code is tuned for the processor, and a cache may be shared by unlike machines.
    key.add(choice.ending() + "\n" + choice.voltage + "\n" + choice.stimulus)
        .add(model_compiler())
        .add(build_info::model_flags)
        .add(fmt::format("{}", fmt::join(device_compiler_flags(), " ")))
        .add(processor_features());
    name = key.text() + ".so";
    if (!fs::exists(cache_folder() / name)) build(choice, sources, cache_folder() / name);
    if (comm.size() > 1) bytes = read_bytes(cache_folder() / name);
  }
  // Other nodes may not see the first process's cache, so the library is sent to them.
  const fs::path library = cache_folder() / comm.broadcast(name);
  bytes = comm.broadcast(bytes);
  if (!fs::exists(library)) {
    const TemporaryFolder work;
    work.write("model.so", bytes);
    fs::rename(work / "model.so", library);
  }

  void* handle = dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = handle != nullptr ? dlsym(handle, "voxemi_model") : nullptr;
  if (entry == nullptr)
    throw FileError(fmt::format("{}; remove that file, and it is made again", dlerror()));
  kernel::Model model{};
  reinterpret_cast<void (*)(kernel::Model*)>(entry)(&model);
  if (has_device() && model.launch_advance == nullptr)
    choice.origin.refuse(fmt::format(
        "{}: a model file cannot be compiled for the back end {}; use a built-in model, or a build "
        "for the CPU, CUDA or HIP",
        choice.name, backend_name()));
  return model;
}

}  // namespace voxemi
