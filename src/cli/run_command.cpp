#include "cli/commands.hpp"

#include "cli/report.hpp"
#include "study/table.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

void introduce(const Problem& problem) {
  if (!problem.c.title.empty()) print(problem.c.title + "\n");
  print(describe_problem(problem));
}

}  // namespace

int run_command(const Arguments& arguments) {
  RunOptions options;
  options.destination = arguments.destination;
  if (!arguments.quiet) options.on_start = introduce;
  const RunResult result = run_with_progress(load_case(arguments.case_file, arguments.settings),
                                             options, arguments.quiet, arguments.progress_lines);
  if (!arguments.quiet) print(describe_result(result));
  if (result.signal == 0) return 0;
  print_aside(fmt::format("stopped at t = {:g}; to go on, add --resume --out {}\n",
                          result.summary.time, result.folder.string()));
  return 128 + result.signal;
}

int check_command(const Arguments& arguments) {
  const Problem problem(load_case(arguments.case_file, arguments.settings));
  if (arguments.destination.folder || arguments.destination.overwrite)
    write_preview(problem, arguments.destination);
  if (arguments.quiet) {
    print_aside(describe_notes(problem.notes));
    return 0;
  }
  introduce(problem);
  print(describe_notes(problem.notes) + "the case is valid\n");
  return 0;
}

}  // namespace voxemi
