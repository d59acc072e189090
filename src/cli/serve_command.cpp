// `voxemi serve` steps a Simulation for the Python package.
//
// A request is one line on standard input: a JSON list of a verb and its arguments. The answer is
// one line on standard output: a JSON object. A field's values follow that line as raw doubles. The
// first answer comes unasked, once the case is set up.

#include <iostream>

#include "cli/messages.hpp"
#include "platform/stopwatch.hpp"
#include "voxemi/simulation.hpp"

namespace voxemi {
namespace {

Json describe_probes(const Simulation& simulation) {
  Json probes = Json::object();
  for (const Simulation::Reading& reading : simulation.probes()) {
    Json beats = Json::array();
    for (const Simulation::Beat& beat : reading.beats)
      beats.push_back(
          {{"activation", beat.activation}, {"peak", beat.peak}, {"apd90", beat.apd90}});
    probes[reading.name] = {{"value", reading.value}, {"beats", beats}};
  }
  return probes;
}

/// Steps towards the time `limit` for at most about 0.1 s, so that the caller can be interrupted.
/// Returns whether the simulation has reached `limit` or its end.
bool step_for_a_moment(Simulation& simulation, double limit) {
  for (const Stopwatch watch; watch.seconds() < 0.1;) {
    const double before = simulation.time();
    simulation.step_towards(limit);
    if (simulation.time() == before) return true;
  }
  return false;
}

Json perform(const Json& request, Simulation& simulation, std::vector<double>& values) {
  const std::string verb = request.at(0);
  if (verb == "until") return {{"arrived", step_for_a_moment(simulation, request.at(1))}};
  if (verb == "probes") return {{"probes", describe_probes(simulation)}};
  if (verb == "field") {
    Simulation::Field field = simulation.field(request.at(1));
    values = std::move(field.values);
    return {{"shape", field.shape}, {"unit", field.unit}};
  }
  if (verb == "step") {
    simulation.step();
  } else if (verb == "set") {
    simulation.set(request.at(1));
  } else if (verb == "stimulate") {
    simulation.stimulate(request.at(1), request.at(2));
  } else {
    throw InputError("`" + verb + "` is not a request that this voxemi knows; use a newer one");
  }
  return Json::object();
}

void answer(Json reply, const Simulation& simulation, const std::vector<double>& values) {
  reply["time"] = simulation.time();
  reply["finished"] = simulation.finished();
  std::cout << json_line(reply);
  std::cout.write(reinterpret_cast<const char*>(values.data()),
                  static_cast<std::streamsize>(values.size() * sizeof(double)));
  std::cout.flush();
}

}  // namespace

void serve_command(const Arguments& arguments) {
  if (Communicator::world().size() > 1)
    throw InputError("`voxemi serve` runs on one rank; start it without a launcher");
  Simulation simulation(arguments.case_file, arguments.settings);
  answer({{"notes", simulation.notes()}}, simulation, {});
  for (std::string line; std::getline(std::cin, line);) {
    std::vector<double> values;
    Json reply;
    try {
      reply = perform(Json::parse(line), simulation, values);
    } catch (const Error& error) {
      reply = {{"error", error.what()}, {"status", error.exit_status()}};
    } catch (const Json::exception& error) {
      reply = {{"error", error.what()}, {"status", 2}};
    }
    answer(reply, simulation, values);
  }
}

}  // namespace voxemi
