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
        own_stimuli(count(problem.c.stimuli)) {
    probes.sample(stepper);
  }

  /// Drops the added pulses that are over.
  void drop_past_pulses() {
    for (int n = count(problem.c.stimuli) - 1; n >= own_stimuli; --n)
      if (const Stimulus& pulse = problem.c.stimuli[n];
          pulse.start + pulse.duration < stepper.time()) {
        problem.c.stimuli.erase(problem.c.stimuli.begin() + n);
        problem.stimulated.erase(problem.stimulated.begin() + n);
      }
  }

  void take_new_stimuli() {
    problem.schedule = Schedule(problem.c);
    stepper.renew_stimuli();
  }

  Problem problem;
  Stepper stepper;
  Probes probes;
  /// The case's come first, and then one for each pulse that `stimulate` added.
  int own_stimuli;
  /// A step that failed leaves no state to go on from.
  std::exception_ptr failure;
};

Simulation::Simulation(const std::string& case_file, const std::vector<std::string>& settings)
    : state_(std::make_unique<State>(load_case(case_file, settings))) {}

Simulation::~Simulation() = default;
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;

double Simulation::time() const { return state_->stepper.time(); }

bool Simulation::finished() const { return state_->problem.schedule.is_over(time()); }

void Simulation::step() { step_towards(HUGE_VAL); }

void Simulation::step_towards(double limit) {
  State& s = *state_;
  if (s.failure) std::rethrow_exception(s.failure);
  if (finished() || s.problem.schedule.has_reached(time(), limit)) return;
  try {
    s.stepper.advance(limit);
  } catch (const Error&) {
    s.failure = std::current_exception();
    throw;
  }
  s.probes.sample(s.stepper);
}

void Simulation::run_until(double limit) {
  while (!finished() && !state_->problem.schedule.has_reached(time(), limit)) step_towards(limit);
}

void Simulation::set(const std::vector<std::string>& settings) {
  State& s = *state_;
  Case changed = with_other_stimuli(s.problem.c, settings);
  std::vector<std::vector<int>> stimulated = lay_stimuli(changed, s.problem.mesh);
  const int own = count(changed.stimuli);
  for (int n = s.own_stimuli; n < count(s.problem.c.stimuli); ++n) {
    changed.stimuli.push_back(s.problem.c.stimuli[n]);
    stimulated.push_back(s.problem.stimulated[n]);
  }
  // Other parts of the case are referred to, and so stay where they are.
  s.problem.c.stimuli = std::move(changed.stimuli);
  s.problem.c.time.end = changed.time.end;
  s.problem.c.resolved = std::move(changed.resolved);
  s.problem.stimulated = std::move(stimulated);
  s.own_stimuli = own;
  s.take_new_stimuli();
}

void Simulation::stimulate(int number, double start) {
  State& s = *state_;
  if (number < 1 || number > s.own_stimuli)
    throw InputError(fmt::format("{} has {} stimuli, and none has the number {}; count from 1",
                                 s.problem.c.file, s.own_stimuli, number));
  if (!std::isfinite(start) || !s.problem.schedule.has_reached(start, time()))
    throw InputError(fmt::format("a pulse cannot start at t = {:g}, since the time is {:g} already",
                                 start, time()));
  s.drop_past_pulses();
  Stimulus pulse = s.problem.c.stimuli[number - 1];
  pulse.times = {pulse.start = start};
  s.problem.c.stimuli.push_back(pulse);
  s.problem.stimulated.push_back(s.problem.stimulated[number - 1]);
  s.take_new_stimuli();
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
  const std::vector<double> all = to_host(state_->stepper.interfaces().v());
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
