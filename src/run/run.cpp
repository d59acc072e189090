#include "run/run.hpp"

#include "case/notes.hpp"
#include "case/text_file.hpp"
#include "observe/errors.hpp"
#include "observe/field_values.hpp"
#include "platform/format.hpp"
#include "platform/memory.hpp"
#include "platform/signals.hpp"
#include "platform/stopwatch.hpp"
#include "platform/system.hpp"
#include "run/mapping/map_state.hpp"
#include "run/migrations.hpp"
#include "run/resume.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

void begin_results(const Problem& problem, const ResultsFolder& folder,
                   const std::vector<std::vector<int>>& stimulated,
                   std::optional<Results>& results) {
  problem.comm().on_root([&] { folder.start_afresh(problem.c.resolved); });
  results.emplace(folder.path(), problem.mesh).begin(problem.c.units, problem.probes, stimulated);
}

class Run {
 public:
  Run(const Problem& problem, const RunOptions& options, const Stopwatch& watch, bool resumes)
      : problem_(problem),
        options_(options),
        watch_(watch),
        stepper_(problem, !resumes),
        probes_(problem, stepper_),
        maps_(problem, stepper_) {
    trim_heap();
    seconds_.setup = watch.seconds();
    if (options.destination) signals_.emplace();
  }

  void begin(const std::optional<ResultsFolder>& folder) {
    if (folder) {
      const Timed timed(seconds_.output);
      begin_results(problem_, *folder, {}, results_);
    }
    record(probes_.sample(stepper_.time()), true);
  }

  void resume(CheckpointReader& checkpoint, bool has_new_geometry) {
    const Timed timed(seconds_.output);
    results_.emplace(checkpoint.path().parent_path(), problem_.mesh);
    notes_ = supply_beats(checkpoint, problem_, results_->layout());
    results_->resume(problem_.c, problem_.probes,
                     restore_checkpoint(checkpoint, results_->layout(), stepper_, probes_, maps_),
                     has_new_geometry);
  }

  RunResult go() {
    const Traffic traffic = Communicator::traffic();
    int signal = 0;
    try {
      while (signal == 0 && !problem_.schedule.is_over(stepper_.time())) signal = step();
    } catch (const Error& error) {
      // After any other error the processes may be out of step, and cannot sum a summary.
      if (problem_.comm().size() == 1 || dynamic_cast<const NumericalError*>(&error) != nullptr)
        note_failure(error);
      throw;
    }
    if (problem_.schedule.is_over(stepper_.time())) signal = 0;
    traffic_ = (Communicator::traffic() - traffic) / steps_taken_;
    stepper_.release_work();
    // The summary comes first: a run whose last checkpoint is at its end then has one.
    const Summary summary = conclude(signal == 0 ? "finished" : "stopped", "");
    if (results_) save_checkpoint(problem_, stepper_, probes_, maps_, *results_);
    if (options_.on_cells) options_.on_cells(maps_.cell_rows());
    return {summary, results_ ? results_->folder() : Path(), signal};
  }

 private:
  /// Returns the signal that any process has had.
  int step() {
    const double before = stepper_.time();
    const DeviceWork earlier = device_work();
    const Schedule::Step step = stepper_.advance();
    maps_.extend(stepper_, step.length);
    const std::vector<double> values = probes_.sample(stepper_.time());
    device_work_.add(device_work());
    device_work_.add(earlier, -1);
    ++steps_taken_;
    record(values, step.ends_on_frame);
    if (!results_) return 0;
    const Timed timed(seconds_.output);
    if (problem_.schedule.passes_checkpoint(before, step.end))
      save_checkpoint(problem_, stepper_, probes_, maps_, *results_);
    return static_cast<int>(problem_.comm().max<std::int64_t>(StopSignals::received()));
  }

  void record(const std::vector<double>& values, bool frame_is_due) {
    const Timed timed(seconds_.output);
    if (results_) results_->add_probe_row(stepper_.time(), values);
    if (results_ && frame_is_due)
      results_->add_frame(stepper_.time(), [&](Frame& frame) {
        FieldValues reader(problem_, stepper_);
        for (const Field& field : problem_.frame_fields) frame.add(field, reader.of(field));
      });
    if (options_.on_sample) options_.on_sample(stepper_.time(), values);
    if (options_.on_step) options_.on_step(stepper_.time());
  }

  void note_failure(const Error& error) {
    try {
      conclude("failed", error.what());
    } catch (const FileError&) {
      // The first error is the one to report.
    }
  }

  Summary conclude(const std::string& status, const std::string& message) {
    const Effort& effort = stepper_.effort();
    const Communicator& comm = problem_.comm();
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
    s.cleft_area = problem_.measures.cleft_area;
    s.audit = problem_.audit;
    s.steps = effort.steps;
    s.ranks = comm.size();
    s.threads = thread_count();
    s.backend = backend_name();
    s.mean_iterations = static_cast<double>(effort.iterations) /
                        static_cast<double>(std::max<std::int64_t>(effort.solves, 1));
    s.max_iterations = effort.most_iterations;
    s.probes = probes_.summary();
    stepper_.summarise(s);
    if (problem_.exact && status == "finished")
      s.errors = error_norms(problem_, s.time, to_host(stepper_.potential()),
                             to_host(stepper_.elements().v()));
    if (status == "finished") s.notes = maps_.idle_stimuli();
    s.notes.insert(s.notes.end(), notes_.begin(), notes_.end());
    s.notes = fold_notes(s.notes);
    s.setup_notes = problem_.notes;
    if (results_) {
      const Timed timed(seconds_.output);
      maps_.write(*results_);
    }
    s.seconds = {seconds_.setup,  effort.seconds.solve, effort.seconds.membrane,
                 seconds_.output, watch_.seconds(),     effort.seconds.ions};
    s.peak_memory_bytes = comm.sum(peak_memory());
    s.traffic = {comm.max(traffic_.halo_bytes), comm.max(traffic_.exchanges),
                 comm.max(traffic_.reductions)};
    if (has_device() && steps_taken_ > 0)
      s.device_work = {comm.max(device_work_.launches) / steps_taken_,
                       comm.max(device_work_.waits) / steps_taken_,
                       comm.max(device_work_.copied_bytes) / steps_taken_};
    if (results_) results_->write_summary(s);
    return s;
  }

  const Problem& problem_;
  const RunOptions& options_;
  const Stopwatch& watch_;
  Stepper stepper_;
  Probes probes_;
  Maps maps_;
  std::optional<StopSignals> signals_;
  std::optional<Results> results_;
  std::vector<std::string> notes_;
  Seconds seconds_;
  Traffic traffic_;
  /// The device's work in the steps since the start or the resumption, without frames and
  /// checkpoints.
  DeviceWork device_work_;
  double steps_taken_ = 0;
};

}  // namespace

void write_preview(const Problem& problem, const Destination& destination) {
  const ResultsFolder folder(destination, problem.comm());
  std::optional<Results> results;
  std::vector<std::vector<int>> stimulated;
  for (const PlacedStimulus& stimulus : problem.protocol.stimuli)
    stimulated.push_back(stimulus.elements);
  begin_results(problem, folder, stimulated, results);
}

RunResult run_case(Case c, const RunOptions& options) {
  const Stopwatch watch;
  std::optional<CheckpointReader> checkpoint;
  std::string note, kept;
  const Communicator comm = Communicator::world();
  std::optional<ResultsFolder> held;
  if (options.destination) held.emplace(*options.destination, comm);
  if (held && options.destination && comm.any(options.destination->resume)) {
    const Path& folder = held->path();
    // Nodes need not learn of a new file at the same moment, so the root decides for all.
    if (comm.any(comm.is_root() && std::filesystem::exists(folder / checkpoint_name))) {
      checkpoint.emplace(folder, comm);
      std::string earlier = checkpoint->text("case");
      kept = keep_earlier_defaults(earlier, checkpoint->path(), c);
      const double time = check_resumable(*checkpoint, earlier, c);
      if (Schedule(c.time, c.output).is_over(time)) return {{}, folder, 0};
      note = fmt::format("resuming at t = {:g}{}", time, c.units.suffix("ms"));
    } else {
      if (const Path file = folder / "case.toml"; std::filesystem::exists(file)) {
        std::string earlier = read_text_file(file);
        kept = keep_earlier_defaults(earlier, file, c);
        require_same_problem(earlier, file, c);
      }
      note = fmt::format("{} has no checkpoint, so the run starts from the beginning",
                         folder.string());
    }
  }
  Problem problem(std::move(c));
  if (!note.empty()) problem.notes.push_back(note + kept);
  MappingReport mapping;
  if (checkpoint) {
    require_same_inputs(*checkpoint, problem);
    mapping = map_state_if_needed(*checkpoint, problem);
    if (!mapping.note.empty()) problem.notes.push_back(mapping.note);
  }
  if (options.on_start) options.on_start(problem);

  Run run(problem, options, watch, checkpoint.has_value());
  if (checkpoint) {
    run.resume(*checkpoint, mapping.has_new_geometry);
    checkpoint.reset();
  } else {
    run.begin(held);
  }
  return run.go();
}

}  // namespace voxemi
