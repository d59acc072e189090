#include "simulation/run.hpp"

#include "platform/memory.hpp"
#include "platform/stopwatch.hpp"
#include "platform/system.hpp"
#include "simulation/errors.hpp"
#include "simulation/frame_fields.hpp"
#include "simulation/probes.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

class Run {
 public:
  Run(const Problem& problem, const RunOptions& options, const Stopwatch& watch)
      : problem_(problem), options_(options), watch_(watch), stepper_(problem), probes_(problem) {
    seconds_.setup = watch.seconds();
    if (!options.destination) return;
    const Timed timed(seconds_.output);
    const Communicator& comm = problem.comm();
    folder_ = comm.broadcast(comm.is_root() ? claim_folder(*options.destination, problem.c.resolved)
                                            : Path());
    results_.emplace(folder_, problem.c, problem.mesh);
  }

  RunResult go() {
    try {
      record(true);
      while (!problem_.schedule.is_over(stepper_.time())) {
        const Schedule::Step step = problem_.schedule.step_from(stepper_.time());
        stepper_.advance(step);
        record(step.ends_on_frame);
      }
    } catch (const NumericalError& error) {
      conclude("failed", error.what());
      throw;
    }
    return {conclude("finished", ""), folder_};
  }

 private:
  void record(bool frame_is_due) {
    const Timed timed(seconds_.output);
    const std::vector<double> values = probes_.sample(stepper_);
    if (results_) results_->add_probe_row(stepper_.time(), values);
    if (results_ && frame_is_due)
      results_->add_frame(stepper_.time(),
                          [&](Frame& frame) { fill_frame(problem_, stepper_, frame); });
    if (options_.on_step) options_.on_step(stepper_.time());
  }

  Summary conclude(const std::string& status, const std::string& message) const {
    const Effort& effort = stepper_.effort();
    Summary s;
    s.title = problem_.c.title;
    s.status = status;
    s.message = message;
    s.time = stepper_.time();
    s.cells = problem_.mesh.cells();
    s.voxels = problem_.mesh.grid.voxels();
    s.unknowns = problem_.measures.unknowns;
    s.membrane_area = problem_.measures.membrane_area;
    s.gap_area = problem_.measures.gap_area;
    s.steps = effort.steps;
    s.ranks = problem_.comm().size();
    s.threads = thread_count();
    s.backend = backend_name();
    s.mean_iterations = effort.solves > 0 ? static_cast<double>(effort.iterations) /
                                                static_cast<double>(effort.solves)
                                          : 0;
    s.max_iterations = effort.most_iterations;
    s.probes = probes_.summary();
    if (problem_.exact && status == "finished")
      s.errors = error_norms(problem_, s.time,
                             find_errors(problem_, s.time, to_host(stepper_.potential()),
                                         to_host(stepper_.interfaces().v())));
    s.seconds = {seconds_.setup, effort.solve_seconds, effort.membrane_seconds, seconds_.output,
                 watch_.seconds()};
    s.peak_memory_bytes = problem_.comm().sum(peak_memory());
    if (results_) results_->write_summary(s);
    return s;
  }

  const Problem& problem_;
  const RunOptions& options_;
  const Stopwatch& watch_;
  Stepper stepper_;
  Probes probes_;
  Path folder_;
  std::optional<Results> results_;
  Seconds seconds_;
};

}  // namespace

RunResult run_case(const Case& c, const RunOptions& options) {
  const Stopwatch watch;
  if (options.destination) check_destination(*options.destination);
  const Problem problem(c);
  if (options.on_start) options.on_start(problem);
  return Run(problem, options, watch).go();
}

}  // namespace voxemi
