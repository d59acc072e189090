#include <CLI/CLI.hpp>
#include <csignal>
#include <sstream>

#include "build_info.hpp"
#include "case/abridge.hpp"
#include "cli/messages.hpp"
#include "platform/device.hpp"
#include "platform/failure.hpp"
#include "platform/format.hpp"
#include "platform/hdf5.hpp"
#include "platform/memory.hpp"
#include "platform/system.hpp"
#include "problem/memory_estimate.hpp"
#include "voxemi/runtime.hpp"

namespace voxemi {
namespace {

std::string version_text() {
  return fmt::format("voxemi {}\nKokkos {}, back end {}\nMPI {}\nHDF5 {}", build_info::version,
                     kokkos_version(), backend_name(), mpi_version(), hdf5::version());
}

/// CLI11 ends parsing for --version with this exception, which carries the text to print.
void answer_build_info() {
  const Json info{{"version", build_info::version}, {"mpi", mpi_version() != "none"}};
  throw CLI::CallForVersion(info.dump(), 0);
}

int dispatch(int argc, char** argv, Arguments& arguments) {
  CLI::App app("voxemi simulates excitable tissue cell by cell, on a voxel grid.", "voxemi");
  app.set_version_flag("--version", version_text);
  app.add_flag_callback("--build-info", answer_build_info, "Describe this build as JSON and exit");
  app.require_subcommand(0, 1);
  Destination& destination = arguments.destination;
  const auto add_case_command = [&](const char* name, const char* job) {
    CLI::App* command = app.add_subcommand(name, job);
    command->add_option("CASE", arguments.case_file, "The case file")->required();
    command->add_option("--set", arguments.settings, "Change a key of the case; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    return command;
  };
  const auto add_writing_command = [&](const char* name, const char* job,
                                       const char* out =
                                           "The results folder (default: results/<case name>)") {
    CLI::App* command = add_case_command(name, job);
    const auto set_folder = [&](const std::string& folder) { destination.folder = folder; };
    command->add_option_function<std::string>("--out", set_folder, out)->type_name("DIR");
    command->add_flag("--overwrite", destination.overwrite, "Replace the results in --out");
    command->add_flag("--quiet", arguments.quiet, "Show no progress");
    return command;
  };

  CLI::App* run = add_writing_command("run", "Simulate a case");
  run->add_flag("--resume", destination.resume, "Go on from the checkpoint in --out")
      ->excludes("--overwrite");
  run->add_flag("--progress-lines", arguments.progress_lines,
                "Write progress as lines for another program, and stop if that one ends");
  CLI::App* check = add_writing_command("check", "Validate a case, and say what a run would take",
                                        "Write the case's geometry to this folder, for a preview");
  CLI::App* serve =
      add_case_command("serve", "Step a case on request; voxemi.Simulation uses this");
  CLI::App* reserve = app.add_subcommand(
      "reserve", "Make the results folder that a run would choose, and print it");
  reserve->add_option("CASE", arguments.case_file, "The case file")->required();
  reserve->add_flag("--resume", destination.resume, "Print the one that it would resume");
  for (CLI::App* command : {run, check, serve, reserve})
    command->add_flag("--events", arguments.events, "Report as JSON lines on standard error");

  Refinement& refinement = arguments.refinement;
  CLI::App* converge =
      add_writing_command("converge", "Refine the grid and the step, and measure the errors");
  converge->add_option("--levels", refinement.levels, "Runs, each twice as fine as the last")
      ->check(CLI::Range(1, 20))
      ->capture_default_str();
  converge->add_option("--refine", refinement.refine, "What each level halves")
      ->check(CLI::IsMember({"both", "space", "time"}))
      ->capture_default_str();
  converge
      ->add_option("--tolerance", refinement.tolerance,
                   "Name the coarsest grid and step within this error (default: 1%)")
      ->type_name("E");
  converge->add_option("--of", refinement.measures, "What must be within it (default: all)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"velocity", "activation", "apd90", "peak", "trace"}));

  CLI::App* scale =
      add_writing_command("scale", "Measure time and memory for lattices of several sizes");
  scale->add_option("--cells", arguments.cells, "The cell counts, as in 4,16,64")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::PositiveNumber)
      ->required();

  CLI::App* models = app.add_subcommand(
      "models", "List the membrane models, or one model's states and parameters");
  models->add_option("NAME", arguments.model, "A built-in model or a model file");

  StarterOptions& starter = arguments.starter;
  CLI::App* init = app.add_subcommand("init", "Write a commented case to start from");
  init->add_option("NAME", arguments.case_file, "The case's name; .toml is added")->required();
  init->add_option("--kind", starter.kind, "Its geometry (default: lattice)")
      ->check(CLI::IsMember({"lattice", "shapes", "image"}));
  CLI::Option* image =
      init->add_option("--image", starter.image.file, "A label image to fit the case to")
          ->type_name("FILE");
  init->add_option("--voxel-size", starter.voxel_size,
                   "Its voxels in µm or with a unit: one size, or x,y or x,y,z")
      ->delimiter(',')
      ->type_name("S")
      ->needs(image);
  init->add_option("--dataset", starter.image.dataset, "Its array that has the labels")
      ->needs(image);
  init->add_option("--channel", starter.image.channel, "Its channel that has them, from 1")
      ->check(CLI::PositiveNumber)
      ->needs(image);
  init->add_option("--series", starter.image.series, "Its image that has them, from 1")
      ->check(CLI::PositiveNumber)
      ->needs(image);
  init->add_option("--axes", starter.image.axes, "Its axes, such as zyx")->needs(image);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    app.exit(request, text, text);
    print(text.str());
    return 0;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see voxemi --help", error.what()));
  }
  destination.name = Path(arguments.case_file).stem();
  if (run->parsed() || converge->parsed() || scale->parsed()) check_launcher(arguments);
  if (run->parsed()) return run_command(arguments);
  if (check->parsed()) check_command(arguments);
  if (converge->parsed()) converge_command(arguments);
  if (scale->parsed()) scale_command(arguments);
  if (serve->parsed()) serve_command(arguments);
  if (reserve->parsed()) print(reserve_folder(destination).string() + "\n");
  if (models->parsed()) models_command(arguments);
  if (init->parsed()) init_command(arguments);
  if (app.get_subcommands().empty()) throw InputError("name a command\n" + app.help());
  return 0;
}

}  // namespace
}  // namespace voxemi

int main(int argc, char** argv) {
  // With this signal ignored, a write beyond the limit on file size fails like any other write.
  std::signal(SIGXFSZ, SIG_IGN);
  voxemi::return_freed_memory();
  // `reserve` comes just before a run and needs neither MPI nor a device. A device is slow to
  // start, and a launcher may let each task start MPI only once.
  std::optional<voxemi::Runtime> runtime;
  if (argc < 2 || std::string(argv[1]) != "reserve") runtime.emplace();
  const voxemi::FailureChannel failures;
  voxemi::Arguments arguments;
  // The failure channel prints this, since the process that failed need not be the root.
  const auto report = [&](const std::string& whole, int status, const char* kind = "other") {
    const std::string message = voxemi::abridge_message(whole);
    const voxemi::Json event{
        {"event", "error"}, {"message", message}, {"status", status}, {"kind", kind}};
    return failures.fail(arguments.events ? voxemi::json_line(event) : "voxemi: " + message + "\n",
                         status);
  };
  try {
    return voxemi::dispatch(argc, argv, arguments);
  } catch (const voxemi::MemoryRefusal& error) {
    return report(error.what(), error.exit_status(), "memory");
  } catch (const voxemi::Error& error) {
    return report(error.what(), error.exit_status());
  } catch (const std::filesystem::filesystem_error& error) {
    return report(error.what(), 4);
  } catch (const std::bad_alloc&) {
    return report("out of memory; use a larger spacing or a smaller box", 2, "memory");
  } catch (const std::exception& error) {
    return report(error.what(), 1);
  }
}
