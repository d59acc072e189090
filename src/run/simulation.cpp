#include "voxemi/simulation.hpp"

#include <exception>

#include "observe/named_field.hpp"
#include "observe/probes.hpp"
#include "platform/format.hpp"
#include "stepping/stepper.hpp"

namespace voxemi {

struct Simulation::State {
  explicit State(Case c)
      : problem(std::move(c)),
        stepper(problem),
        probes(problem, stepper),
        settings(problem.c),
        protocol(problem.protocol) {
    probes.sample(stepper.time());
  }

  const Problem problem;
  Stepper stepper;
  Probes probes;
  /// The case with the changes of `set`.
  Case settings;
  /// The stimuli of `settings` come first, and then one for each pulse that `stimulate` added.
  Protocol protocol;
  /// A step that failed leaves no state to go on from.
  std::exception_ptr failure;
};

Simulation::Simulation(const std::string& case_file, const std::vector<std::string>& settings)
    : state_(std::make_unique<State>(load_case(case_file, settings))) {}

Simulation::~Simulation() = default;
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;

double Simulation::time() const { return state_->stepper.time(); }

bool Simulation::finished() const { return state_->stepper.schedule().is_over(time()); }

void Simulation::step() { step_towards(HUGE_VAL); }

void Simulation::step_towards(double limit) {
  State& s = *state_;
  if (s.failure) std::rethrow_exception(s.failure);
  if (finished() || s.stepper.schedule().has_reached(time(), limit)) return;
  try {
    s.stepper.advance(limit);
  } catch (const Error&) {
    s.failure = std::current_exception();
    throw;
  }
  s.probes.sample(time());
}

void Simulation::run_until(double limit) {
  while (!finished() && !state_->stepper.schedule().has_reached(time(), limit)) step_towards(limit);
}

void Simulation::set(const std::vector<std::string>& settings) {
  State& s = *state_;
  Case changed = with_other_stimuli(s.settings, settings);
  std::vector<PlacedStimulus> stimuli =
      place_stimuli(changed.stimuli, changed.time, changed.ions, s.problem.mesh);
  stimuli.insert(stimuli.end(), s.protocol.stimuli.begin() + count(s.settings.stimuli),
                 s.protocol.stimuli.end());
  s.protocol = {changed.time, std::move(stimuli)};
  s.settings = std::move(changed);
  s.stepper.follow(s.protocol);
}

void Simulation::stimulate(int number, double start) {
  State& s = *state_;
  const int own = count(s.settings.stimuli);
  if (number < 1 || number > own)
    throw InputError(fmt::format("{} has {} stimuli, and none has the number {}; count from 1",
                                 s.problem.c.file, own, number));
  if (!std::isfinite(start) || !s.stepper.schedule().has_reached(start, time()))
    throw InputError(fmt::format("a pulse cannot start at t = {:g}, since the time is {:g} already",
                                 start, time()));
  std::vector<PlacedStimulus>& stimuli = s.protocol.stimuli;
  const auto is_over = [&](const Stimulus& pulse) { return pulse.start + pulse.duration < time(); };
  stimuli.erase(std::remove_if(stimuli.begin() + own, stimuli.end(), is_over), stimuli.end());
  stimuli.push_back(stimuli[number - 1]);
  stimuli.back().times = {stimuli.back().start = start};
  s.stepper.follow(s.protocol);
}

Simulation::Field Simulation::field(const std::string& name) const {
  return read_named_field(state_->problem, state_->stepper, name);
}

std::vector<Simulation::Reading> Simulation::probes() const {
  std::vector<Reading> all;
  for (const ProbeSummary& probe : state_->probes.summary()) {
    Reading& reading = all.emplace_back(Reading{probe.name, probe.final});
    for (const auto& [activation, peak, apd90] : probe.beats)
      reading.beats.push_back({activation, peak, apd90});
  }
  return all;
}

std::vector<std::string> Simulation::notes() const { return state_->problem.notes; }

std::vector<double> Simulation::membrane_potential() const {
  const Mesh& mesh = state_->problem.mesh;
  const std::vector<double> all = to_host(state_->stepper.elements().v());
  std::vector<double> owned;
  for (int n = 0; n < mesh.membranes; ++n)
    if (mesh.elements[n].owned) owned.push_back(all[n]);
  return owned;
}

std::vector<std::array<double, 3>> Simulation::membrane_centers() const {
  const Mesh& mesh = state_->problem.mesh;
  std::vector<std::array<double, 3>> owned;
  for (int n = 0; n < mesh.membranes; ++n)
    if (mesh.elements[n].owned) owned.push_back(mesh.elements[n].center);
  return owned;
}

}  // namespace voxemi
