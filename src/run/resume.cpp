#include "run/resume.hpp"

#include <sstream>

#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

void save_checkpoint(const Problem& problem, Stepper& stepper, const Probes& probes, Maps& maps,
                     Results& results) {
  const Results::Extent extent = results.secure();
  const Effort& effort = stepper.effort();
  CheckpointWriter checkpoint(results.folder(), problem.comm(), results.version());
  checkpoint.text("case", problem.c.resolved);
  checkpoint.numbers("time", {stepper.time()});
  checkpoint.numbers("pace", stepper.pace());
  checkpoint.text("input_files", fmt::format("{}", fmt::join(problem.fingerprints, "\n")));
  checkpoint.numbers("effort",
                     {static_cast<double>(effort.steps), static_cast<double>(effort.solves),
                      static_cast<double>(effort.iterations), 1.0 * effort.most_iterations});
  probes.save(checkpoint);
  checkpoint.numbers("probe_bytes", {static_cast<double>(extent.probe_bytes)});
  checkpoint.numbers("frame_times", extent.frames.times);
  checkpoint.text("frame_datasets", fmt::format("{}", fmt::join(extent.frames.datasets, "\n")));
  if (const std::vector<int>& ends = extent.frames.geometry_ends; !ends.empty())
    checkpoint.numbers("geometry_ends", std::vector<double>(ends.begin(), ends.end()));
  checkpoint.save(stepper.state(), results.layout());
  maps.save(checkpoint, results.layout());
  checkpoint.finish();
}

double check_resumable(const CheckpointReader& checkpoint, const std::string& earlier,
                       const Case& c) {
  const std::string file = checkpoint.path().string();
  require_same_problem(earlier, file, c);
  const double time = checkpoint.numbers("time", 1)[0];
  if (time > c.time.end + 1e-5 * c.time.step)
    c.values.at("time.end")
        .origin.refuse(fmt::format("{} is already at t = {:g}; give a later end", file, time));
  return time;
}

void require_same_inputs(const CheckpointReader& checkpoint, const Problem& problem) {
  std::istringstream earlier(checkpoint.text("input_files"));
  for (int n = 0; n < count(problem.fingerprints); ++n)
    if (std::string line; std::getline(earlier, line) && line != problem.fingerprints[n])
      throw InputError(
          fmt::format("{}: this file has changed since {} was written{}; put the earlier one back, "
                      "or start a new run",
                      problem.c.input_files()[n], checkpoint.path().string(),
                      line.find(' ') != std::string::npos ? ", or one that it imports" : ""));
}

Results::Extent restore_checkpoint(const CheckpointReader& checkpoint, const MeshLayout& layout,
                                   Stepper& stepper, Probes& probes, Maps& maps) {
  const double time = checkpoint.numbers("time", 1)[0];
  const std::vector<double> counts = checkpoint.numbers("effort", 4);
  checkpoint.restore(stepper.state(), layout);
  std::vector<double> pace = checkpoint.numbers("pace", 2);
  // A mapped state first settles on its new elements, so adaptive steps start short again.
  if (checkpoint.map_by_element) pace[1] = 0;
  stepper.resume_at(time, pace,
                    {static_cast<std::int64_t>(counts[0]), static_cast<std::int64_t>(counts[1]),
                     static_cast<std::int64_t>(counts[2]), static_cast<int>(counts[3])});
  probes.restore(checkpoint, time);
  maps.restore(checkpoint, layout);

  Results::Extent extent{{checkpoint.numbers("frame_times"), {}, checkpoint.geometry_ends()},
                         static_cast<std::uintmax_t>(checkpoint.numbers("probe_bytes", 1)[0])};
  std::istringstream names(checkpoint.text("frame_datasets"));
  for (std::string name; std::getline(names, name);) extent.frames.datasets.push_back(name);
  return extent;
}

}  // namespace voxemi
