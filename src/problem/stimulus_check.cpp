#include "problem/stimulus_check.hpp"

#include "mesh/selection.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

void check_pulse(const Stimulus& stimulus, const std::vector<int>& elements, const Mesh& mesh,
                 double t, double age) {
  const auto check = [&](int n) {
    FormulaInputs inputs = inputs_on(mesh, mesh.elements[elements[n]], t);
    inputs.values[FormulaInputs::age] = age;
    stimulus.strength(inputs);
    if (stimulus.reversal) (*stimulus.reversal)(inputs);
  };
  if (stimulus.varies_in_space()) {
    for_each_on_host(count(elements), check);
  } else if (!elements.empty()) {
    check(0);
  }
}

namespace {

void check_stimulus(const Stimulus& stimulus, const std::vector<int>& elements, const Mesh& mesh,
                    const TimeSpec& time) {
  const bool is_costly = stimulus.varies_in_space();
  const double most_moments = !stimulus.is_waveform() ? 1 : is_costly ? 16 : 1000;
  int pulses_left = !stimulus.is_waveform() ? 1 : is_costly ? 4 : 100;
  for (double from = time.start; from < time.end && pulses_left > 0;) {
    const double to = std::min(stimulus.next_edge(from + 1e-5 * time.step), time.end);
    const std::vector<double> starts = stimulus.starts_at((from + to) / 2);
    const auto moments =
        static_cast<int>(std::min(std::ceil((to - from) / time.step), most_moments));
    for (const double start : starts)
      for (int n = 0; n < moments; ++n) {
        const double t = from + (to - from) * (n + 0.5) / moments;
        check_pulse(stimulus, elements, mesh, t, t - start);
      }
    pulses_left -= count(starts);
    from = to;
  }
}

}  // namespace

std::vector<std::vector<int>> lay_stimuli(const Case& c, const Mesh& mesh) {
  std::vector<std::vector<int>> all;
  for (const Stimulus& stimulus : c.stimuli) {
    all.push_back(select(stimulus.selection, Surface::membrane, mesh));
    check_stimulus(stimulus, all.back(), mesh, c.time);
    if (c.ions && stimulus.ion && stimulus.reversal)
      for (const int n : all.back())
        c.ions->initial_reversal(stimulus.ion->index, mesh.elements[n].center,
                                 mesh.cell_number(mesh.elements[n].a));
  }
  return all;
}

}  // namespace voxemi
