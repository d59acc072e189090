
#include <CLI/CLI.hpp>
#include <csignal>
#include <sstream>

#include "build_info.hpp"
#include "cli/commands.hpp"
#include "cli/launcher_check.hpp"
#include "study/table.hpp"
#include "platform/device.hpp"
#include "platform/failure.hpp"
#include "platform/format.hpp"
#include "platform/hdf5.hpp"
#include "platform/memory.hpp"
#include "platform/system.hpp"
#include "voxemi/error.hpp"
#include "voxemi/runtime.hpp"

namespace voxemi {
namespace {

std::string version_text() {
  return fmt::format("voxemi {}\nKokkos {}, back end {}\nMPI {}\nHDF5 {}", build_info::version,
                     kokkos_version(), backend_name(), mpi_version(), hdf5::version());
}

CLI::App* add_case_command(CLI::App& app, const char* name, const char* job, Arguments& arguments) {
  CLI::App* command = app.add_subcommand(name, job);
  command->add_option("CASE", arguments.case_file, "The case file")->required();
  command->add_option("--set", arguments.settings, "Change a key of the case; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  return command;
}

CLI::App* with_output(CLI::App* command, Arguments& arguments,
                      const char* purpose = "The results folder (default: results/<case name>)") {
  const auto set_folder = [&](const std::string& folder) { arguments.destination.folder = folder; };
  command->add_option_function<std::string>("--out", set_folder, purpose)->type_name("DIR");
  command->add_flag("--overwrite", arguments.destination.overwrite, "Replace the results in --out");
  command->add_flag("--quiet", arguments.quiet, "Show no progress");
  return command;
}

int dispatch(int argc, char** argv) {
  CLI::App app("voxemi simulates excitable tissue cell by cell, on a voxel grid.", "voxemi");
  app.set_version_flag("--version", version_text);
  app.require_subcommand(0, 1);
  Arguments arguments;
  CLI::App* run =
      with_output(add_case_command(app, "run", "Simulate a case", arguments), arguments);
  run->add_flag("--resume", arguments.destination.resume, "Go on from the checkpoint in --out")
      ->excludes("--overwrite");
  run->add_flag("--progress-lines", arguments.progress_lines,
                "Write progress as lines for another program, and stop if that one ends");
  const CLI::App* check = with_output(
      add_case_command(app, "check", "Validate a case, and say what a run would take", arguments),
      arguments, "Write the case's geometry to this folder, for a preview");
  const CLI::App* serve = add_case_command(
      app, "serve", "Step a case on request; voxemi.Simulation uses this", arguments);
  CLI::App* converge = with_output(
      add_case_command(app, "converge", "Refine the grid and the step, and measure the errors",
                       arguments),
      arguments);
  converge->add_option("--levels", arguments.levels, "Runs, each twice as fine as the last")
      ->check(CLI::Range(1, 20))
      ->capture_default_str();
  converge->add_option("--refine", arguments.refine, "What each level halves")
      ->check(CLI::IsMember({"both", "space", "time"}))
      ->capture_default_str();
  converge
      ->add_option("--tolerance", arguments.tolerance,
                   "Name the coarsest grid and step within this error (default: 1%)")
      ->type_name("E");
  converge->add_option("--of", arguments.measures, "What must be within it (default: all)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"velocity", "activation", "apd90", "peak", "trace"}));

  CLI::App* scale = with_output(
      add_case_command(app, "scale", "Measure time and memory for lattices of several sizes",
                       arguments),
      arguments);
  scale->add_option("--cells", arguments.cells, "The cell counts, as in 4,16,64")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::PositiveNumber)
      ->required();

  CLI::App* models = app.add_subcommand(
      "models", "List the membrane models, or one model's states and parameters");
  models->add_option("NAME", arguments.model, "A built-in model or a model file");

  CLI::App* init = app.add_subcommand("init", "Write a commented case to start from");
  init->add_option("NAME", arguments.case_file, "The case's name; .toml is added")->required();
  init->add_option("--kind", arguments.kind, "Its geometry (default: lattice)")
      ->check(CLI::IsMember({"lattice", "shapes", "image"}));
  CLI::Option* image =
      init->add_option("--image", arguments.image.file, "A label image to fit the case to")
          ->type_name("FILE");
  init->add_option("--voxel-size", arguments.voxel_size,
                   "Its voxels in µm or with a unit: one size, or x,y or x,y,z")
      ->delimiter(',')
      ->type_name("S")
      ->needs(image);
  init->add_option("--dataset", arguments.image.dataset, "Its array that has the labels")
      ->needs(image);
  init->add_option("--channel", arguments.image.channel, "Its channel that has them, from 1")
      ->check(CLI::PositiveNumber)
      ->needs(image);
  init->add_option("--series", arguments.image.series, "Its image that has them, from 1")
      ->check(CLI::PositiveNumber)
      ->needs(image);
  init->add_option("--axes", arguments.image.axes, "Its axes, such as zyx")->needs(image);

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
  arguments.destination.name = Path(arguments.case_file).stem();
  if (run->parsed() || converge->parsed() || scale->parsed()) check_launcher(arguments);
  if (run->parsed()) return run_command(arguments);
  if (check->parsed()) return check_command(arguments);
  if (converge->parsed()) return converge_command(arguments);
  if (scale->parsed()) return scale_command(arguments);
  if (serve->parsed()) return serve_command(arguments);
  if (models->parsed()) return models_command(arguments);
  if (init->parsed()) return init_command(arguments);
  throw InputError("name a command\n" + app.help());
}

}  // namespace
}  // namespace voxemi

int main(int argc, char** argv) {
  // A file that passes its size limit then fails like any other write.
  std::signal(SIGXFSZ, SIG_IGN);
  voxemi::return_freed_memory();
  const voxemi::Runtime runtime;
  const voxemi::FailureChannel failures;
  const auto report = [&](const std::string& message, int status) {
    return failures.fail("voxemi: " + message + "\n", status);
  };
  try {
    return voxemi::dispatch(argc, argv);
  } catch (const voxemi::Error& error) {
    return report(error.what(), error.exit_status());
  } catch (const std::filesystem::filesystem_error& error) {
    return report(error.what(), 4);
  } catch (const std::bad_alloc&) {
    return report("out of memory; use a larger spacing or a smaller box", 2);
  } catch (const std::exception& error) {
    return report(error.what(), 1);
  }
}
