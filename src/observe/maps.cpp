#include "observe/maps.hpp"

#include "observe/beat.hpp"
#include "platform/format.hpp"
#include "platform/loops.hpp"

namespace voxemi {
namespace {

/// Each cell's mean by area, over the elements that have a value.
std::vector<double> mean_by_cell(const Mesh& mesh, const std::vector<double>& values) {
  std::vector<double> sums(mesh.cell_numbers.size()), areas(sums.size());
  for (int n = 0; n < mesh.membranes; ++n) {
    const Element& element = mesh.elements[n];
    if (!element.owned || std::isnan(values[n])) continue;
    sums[mesh.region[element.a]] += element.area * values[n];
    areas[mesh.region[element.a]] += element.area;
  }
  sums = mesh.comm().sum(sums);
  areas = mesh.comm().sum(areas);
  for (int cell = 0; cell < count(sums); ++cell) sums[cell] /= areas[cell];
  return sums;
}

}  // namespace

Maps::Maps(const Problem& problem, const Stepper& stepper)
    : problem_(problem), beats_(problem.mesh, stepper.elements().v()) {
  const Array<double>& v = stepper.elements().v();
  for (Array<double>* map : {&peak_, &activation_, &apd90_, &last_upstroke_}) {
    *map = uninitialised<double>("observe/maps", v.size());
    fill_array(*map, NAN);
  }
  copy_array(peak_, v);
}

void Maps::extend(const Stepper& stepper, double step) {
  const PassiveElements& elements = stepper.elements();
  const double *v = elements.v().data(), *before = elements.v_at_step_start().data();
  const Material* materials = elements.materials().data();
  const int* material = elements.material_index().data();
  double *peak = peak_.data(), *activation = activation_.data(), *apd90 = apd90_.data(),
         *upstroke = last_upstroke_.data();
  const double t = stepper.time(), threshold = problem_.c.output.activation_threshold;
  for_each(
      "observe/maps", problem_.mesh.membranes, KOKKOS_LAMBDA(int n) {
        FirstBeat beat{materials[material[n]].rest, before[n], peak[n], activation[n], apd90[n]};
        if (before[n] < threshold && v[n] >= threshold) upstroke[n] = t;
        beat.extend(t, step, v[n], threshold);
        peak[n] = beat.peak;
        activation[n] = beat.activation;
        apd90[n] = beat.apd90;
      });
  beats_.extend(elements, t, step, threshold);
}

void Maps::write(Results& results) const {
  const Mesh& mesh = problem_.mesh;
  const UnitSystem units = problem_.c.units;
  std::vector<BeatRow> beat_rows;
  results.write_maps([&](Frame& maps) {
    maps.add({"activation", units.name("ms"), Surface::membrane}, to_host(activation_).data());
    maps.add({"apd90", units.name("ms"), Surface::membrane}, to_host(apd90_).data());
    for (int n = 0, beats = beats_.most_beats(); n < beats; ++n) {
      std::vector<Beat> of_cell(mesh.cell_numbers.size());
      for (const auto& [name, unit, member] : beat_measures) {
        const std::vector<double> values = beats_.measure(n, member),
                                  means = mean_by_cell(mesh, values);
        maps.add({fmt::format("beats/{}/{}", n + 1, name), units.name(unit), Surface::membrane},
                 values.data());
        for (int cell = 0; cell < count(means); ++cell) of_cell[cell].*member = means[cell];
      }
      for (int cell = 1; cell <= mesh.cells(); ++cell)
        if (!std::isnan(of_cell[cell].activation))
          beat_rows.push_back({mesh.cell_numbers[cell], n + 1, of_cell[cell]});
    }
  });
  std::stable_sort(beat_rows.begin(), beat_rows.end(),
                   [](const BeatRow& a, const BeatRow& b) { return a.cell < b.cell; });
  results.write_beats(beat_rows);
  results.write_cells(cell_rows());
}

std::vector<CellRow> Maps::cell_rows() const {
  const Mesh& mesh = problem_.mesh;
  const Measures& measures = problem_.measures;
  std::vector<int> neighbours(mesh.cell_numbers.size());
  for (const auto& [k, l] : measures.junctions) ++neighbours[k], ++neighbours[l];
  const std::vector<double> cell_activation = mean_by_cell(mesh, to_host(activation_)),
                            cell_apd90 = mean_by_cell(mesh, to_host(apd90_));
  std::vector<CellRow> rows;
  for (int cell = 1; cell <= mesh.cells(); ++cell)
    rows.push_back({mesh.cell_numbers[cell], measures.volume[cell],
                    measures.cell_membrane_area[cell], neighbours[cell], cell_activation[cell],
                    cell_apd90[cell]});
  return rows;
}

std::vector<std::string> Maps::idle_stimuli() const {
  std::vector<std::string> notes;
  if (problem_.materials.kinetics.empty()) return notes;
  const std::vector<double> upstroke = to_host(last_upstroke_);
  for (const PlacedStimulus& stimulus : problem_.protocol.stimuli) {
    const std::vector<int>& elements = stimulus.elements;
    const bool fired = std::any_of(elements.begin(), elements.end(),
                                   [&](int e) { return upstroke[e] > stimulus.start; });
    if (!problem_.comm().any(fired))
      notes.push_back(stimulus.selection.origin.describe(
          fmt::format("this stimulus excited nothing: none of its membrane rose through {:g} mV "
                      "after its start; check its amplitude, duration and timing",
                      problem_.c.output.activation_threshold)));
  }
  return notes;
}

std::vector<StateVariable> Maps::first_beat_state() const {
  return {state_of("peak", {peak_}), state_of("activation", {activation_}),
          state_of("apd90", {apd90_}), state_of("last upstroke", {last_upstroke_})};
}

void Maps::save(CheckpointWriter& checkpoint, const MeshLayout& layout) {
  const int beats = beats_.most_beats();
  checkpoint.numbers("beats", {1.0 * beats});
  checkpoint.save(first_beat_state(), layout);
  checkpoint.save(beats_.state(beats), layout);
}

void Maps::restore(const CheckpointReader& checkpoint, const MeshLayout& layout) {
  checkpoint.restore(first_beat_state(), layout);
  checkpoint.restore(beats_.state(static_cast<int>(checkpoint.numbers("beats", 1)[0])), layout);
}

}  // namespace voxemi
