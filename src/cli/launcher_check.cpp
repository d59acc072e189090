#include <unistd.h>

#include <regex>

#include "cli/messages.hpp"
#include "platform/environment.hpp"
#include "platform/format.hpp"
#include "platform/system.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

struct Launch {
  const char *launcher, *remedy;
  long tasks, number;
  /// Whether the launcher started this program itself. A script in between may give each task a
  /// run of its own.
  bool is_direct;
};

Launch find_launch() {
  const char* other_mpi = "use the mpirun of the MPI that `voxemi --version` names";
  if (const long tasks = whole_setting("OMPI_COMM_WORLD_SIZE"); tasks > 1)
    return {"mpirun", other_mpi, tasks, whole_setting("OMPI_COMM_WORLD_RANK"), true};
  const long number = whole_setting("SLURM_PROCID"), task_process = whole_setting("SLURM_TASK_PID");
  // SLURM_NTASKS is set in a batch script too, so it counts only in a job step that srun started.
  const bool is_step = number > 0 || !setting("SLURM_STEP_ID", setting("SLURM_STEPID")).empty();
  const long step_tasks = whole_setting("SLURM_STEP_NUM_TASKS");
  if (const long tasks = step_tasks > 0 ? step_tasks
                         : is_step      ? whole_setting("SLURM_NTASKS")
                                        : 0;
      tasks > 1)
    return {
        "srun",
        "add --mpi=pmix or --mpi=pmi2 to srun, or use mpirun, or set VOXEMI_START_MPI=1 if your "
        "MPI reads Slurm's own variables",
        tasks, number, task_process == 0 || task_process == getpid()};
  return {"mpirun", other_mpi, whole_setting("PMI_SIZE"), whole_setting("PMI_RANK"), true};
}

}  // namespace

void check_launcher(const Arguments& arguments) {
  const Launch launch = find_launch();
  if (launch.tasks <= 1 || Communicator::world().size() > 1 ||
      setting("VOXEMI_SEPARATE_RUNS") == "1")
    return;
  const std::string problem = fmt::format(
      "{} started {} tasks, but MPI has not joined them, so each runs the whole case alone; {}. If "
      "they are separate runs, set VOXEMI_SEPARATE_RUNS=1",
      launch.launcher, launch.tasks,
      mpi_version() == "none" ? "build voxemi with MPI" : launch.remedy);
  // A folder that is named with the task's number shows that the runs are meant to be separate.
  const std::string folder = arguments.destination.folder.value_or("").filename();
  const std::regex own_number(fmt::format("(^|[^0-9])0*{}($|[^0-9])", launch.number));
  if (launch.is_direct && !std::regex_search(folder, own_number)) throw InputError(problem);
  tell_note(arguments, problem);
}

}  // namespace voxemi
