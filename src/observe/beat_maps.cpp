#include "observe/beat_maps.hpp"

#include "platform/format.hpp"
#include "platform/loops.hpp"

namespace voxemi {
namespace {

struct BeatsOf {
  const BeatMaps::Layer* layers;
  int element;
  KOKKOS_INLINE_FUNCTION Beat& operator()(int n) const { return layers[n].beats[element]; }
};

template <class Record, class Value>
void set_members(const Array<Record>& array, Value Record::*member,
                 const std::vector<double>& values) {
  std::vector<Record> records = to_host(array);
  for (int n = 0; n < count(records); ++n) records[n].*member = static_cast<Value>(values[n]);
  copy_to_device(array, records);
}

template <class Value>
StateVariable finder_state(const std::string& name, const Array<BeatFinder>& finders,
                           Value BeatFinder::*member, std::size_t elements) {
  return {name,
          [=] {
            std::vector<double> values;
            for (const BeatFinder& finder : to_host(finders)) values.push_back(finder.*member);
            values.resize(elements);
            return values;
          },
          [=](const std::vector<double>& values) { set_members(finders, member, values); }};
}

}  // namespace

BeatMaps::BeatMaps(const Mesh& mesh, const Array<double>& v) : mesh_(mesh) {
  const std::vector<double> start = to_host(v);
  std::vector<BeatFinder> finders(mesh.membranes);
  for (int n = 0; n < mesh.membranes; ++n) finders[n].trough = start[n];
  finders_ = to_device("observe/beats/finders", finders);
  make_room(0);
}

void BeatMaps::make_room(int beats) {
  most_beats_ = std::max(most_beats_, beats);
  if (count(layers_) > most_beats_) return;
  while (count(layers_) <= most_beats_)
    layers_.push_back(uninitialised<Beat>("observe/beats/layer", finders_.size()));
  std::vector<Layer> table;
  table.reserve(layers_.size());
  for (const Array<Beat>& layer : layers_) table.push_back({layer.data()});
  layer_table_ = to_device("observe/beats/layers", table);
}

void BeatMaps::extend(const PassiveElements& elements, double t, double step, double threshold) {
  const double *v = elements.v().data(), *before = elements.v_at_step_start().data();
  BeatFinder* finders = finders_.data();
  const Layer* layers = layer_table_.data();
  const int most = most_beats_;
  const double beyond = sum_each(
      "observe/beats", count(finders_), KOKKOS_LAMBDA(int n) {
        finders[n].extend(t, step, before[n], v[n], threshold, BeatsOf{layers, n});
        return finders[n].count > most ? 1 : 0;
      });
  if (beyond > 0) make_room(most + 1);
}

int BeatMaps::most_beats() const {
  return static_cast<int>(mesh_.comm().max<std::int64_t>(most_beats_));
}

std::vector<double> BeatMaps::measure(int n, double Beat::*member) const {
  std::vector<double> values(mesh_.elements.size(), NAN);
  if (n >= most_beats_) return values;
  const std::vector<BeatFinder> finders = to_host(finders_);
  const std::vector<Beat> beats = to_host(layers_[n]);
  for (int element = 0; element < count(beats); ++element)
    if (n < finders[element].count) values[element] = beats[element].*member;
  return values;
}

std::vector<StateVariable> BeatMaps::state(int beats) {
  make_room(beats);
  const std::size_t elements = mesh_.elements.size();
  std::vector<StateVariable> states{
      finder_state("beats", finders_, &BeatFinder::count, elements),
      finder_state("trough", finders_, &BeatFinder::trough, elements),
      finder_state("baseline", finders_, &BeatFinder::baseline, elements)};
  for (int n = 0; n < beats; ++n)
    for (const BeatMeasure& named : beat_measures)
      states.push_back({fmt::format("{} of beat {}", named.name, n + 1),
                        [this, n, named] { return measure(n, named.member); },
                        [this, n, named](const std::vector<double>& values) {
                          set_members(layers_[n], named.member, values);
                        }});
  return states;
}

}  // namespace voxemi
