#include "cli/messages.hpp"
#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

Study study_of(const Arguments& arguments) {
  Study study{arguments.case_file, arguments.settings, arguments.destination};
  study.run = [&](auto& c, auto& options) { return run_with_progress(arguments, c, options); };
  study.announce = [&](const std::string& run) { print_aside(arguments.quiet ? "" : run + "\n"); };
  study.note = [&](const std::string& note) { tell_note(arguments, note); };
  return study;
}

}  // namespace

int run_command(const Arguments& arguments) {
  std::string folder;
  RunOptions options{arguments.destination};
  options.destination->on_claim = [&](const Path& claimed) { folder = claimed; };
  options.on_start = [&](const Problem& problem) {
    tell(arguments, {{"event", "started"}, {"folder", folder}});
    if (!arguments.quiet) print(describe_problem(problem));
  };
  const RunResult result =
      run_with_progress(arguments, load_case(arguments.case_file, arguments.settings), options);
  if (!arguments.quiet) print(describe_result(result));
  if (result.signal == 0) {
    tell(arguments, {{"event", "finished"}, {"folder", folder}});
    return 0;
  }
  const double time = result.summary.time;
  tell(arguments, {{"event", "stopped"}, {"time", time}, {"folder", folder}},
       fmt::format("stopped at t = {:g}; to go on, add --resume --out {}\n", time, folder));
  return 128 + result.signal;
}

void check_command(const Arguments& arguments) {
  const Problem problem(load_case(arguments.case_file, arguments.settings));
  if (arguments.destination.folder || arguments.destination.overwrite)
    write_preview(problem, arguments.destination);
  std::string report = describe_problem(problem);
  for (const std::string& note : problem.notes) {
    if (arguments.quiet || arguments.events) tell_note(arguments, note);
    report += note_line(note);
  }
  if (!arguments.quiet) print(report + "the case is valid\n");
  tell(arguments, {{"event", "finished"}});
}

void converge_command(const Arguments& arguments) {
  const Study study = study_of(arguments);
  const Case c = study.load();
  print((c.exact ? study_order : study_resolution)(study, c, arguments.refinement));
}

void scale_command(const Arguments& arguments) {
  print(study_scaling(study_of(arguments), arguments.cells));
}

void init_command(const Arguments& arguments) {
  const std::string& name = arguments.case_file;
  const std::string file = Path(name).extension() == ".toml" ? name : name + ".toml";
  if (!Communicator::world().is_root()) return;
  if (std::filesystem::exists(file))
    throw InputError(file + " exists already; choose another name");
  write_whole(file, starter_case(arguments.starter, file, study_of(arguments).note));
  print(
      fmt::format("wrote {0}; edit it, then try `voxemi check {0}` and `voxemi run {0}`\n", file));
}

}  // namespace voxemi
