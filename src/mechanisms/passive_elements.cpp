#include "mechanisms/passive_elements.hpp"

#include <algorithm>

namespace voxemi {
namespace {

template <class T>
Array<T> member_array(const std::string& label, const Mesh& mesh, T Element::*member) {
  std::vector<T> values;
  values.reserve(mesh.elements.size());
  for (const Element& element : mesh.elements) values.push_back(element.*member);
  return to_device(label, values);
}

std::vector<int> both_sides(const Mesh& mesh) {
  std::vector<int> sides;
  sides.reserve(2 * mesh.elements.size());
  for (const Element& element : mesh.elements) sides.insert(sides.end(), {element.a, element.b});
  return sides;
}

std::vector<float> voxel_resistances(const Mesh& mesh, const Conductivity& conductivity) {
  const double half = largest(mesh.grid.spacing, mesh.grid.dimension) / 2;
  std::vector<float> values;
  for (const Element& e : mesh.elements)
    values.push_back(e.axis >= 0 ? 0
                                 : static_cast<float>(half / conductivity.of(mesh.region[e.a]) +
                                                      half / conductivity.of(mesh.region[e.b])));
  return values;
}

KOKKOS_INLINE_FUNCTION bool holds_v(const Stage& stage, const Material& material) {
  return stage.length == 0 && material.capacitance > 0;
}

KOKKOS_INLINE_FUNCTION double capacitive(const Stage& stage, const Material& material) {
  return stage.length > 0 ? material.capacitance / stage.length : 0;
}

/// dI/dv over a stage.
KOKKOS_INLINE_FUNCTION double admittance(const Stage& stage, const Material& material,
                                         const Synapse& synapse) {
  return capacitive(stage, material) + (stage.with_leak ? material.conductance : 0) +
         synapse.conductance;
}

struct Series {
  double linked, memory;
};

/// How the series resistance r of an element inside a voxel enters a stage.
///
/// A negative one in series with a capacitance is unstable. Its drop therefore follows r I with a
/// lag of T = 2 C |r|: that is stable for any step, and wrong by r T dI/dt, which is of second
/// order.
KOKKOS_INLINE_FUNCTION Series series_inside_voxel(const Stage& stage, const Material& m,
                                                  const Synapse& synapse, double r,
                                                  double voxel_resistance) {
  if (holds_v(stage, m)) return {voxel_resistance, 0};
  const double conductance = m.conductance + synapse.conductance;
  if (r * conductance < -0.5) r = -0.5 / conductance;
  const double lag = -2 * m.capacitance * r, memory = lag > 0 ? lag / (lag + stage.length) : 0;
  // Nor may the link be so near a short circuit that single precision loses its neighbours.
  const double linked = (1 - memory) * r,
               least = 1e-4 * voxel_resistance - 1 / admittance(stage, m, synapse);
  return {linked > least ? linked : least, memory};
}

}  // namespace

PassiveElements::PassiveElements(const Mesh& mesh, const Materials& materials,
                                 const Conductivity& conductivity)
    : materials_(to_device("membrane/materials", materials.table)),
      a_(member_array("membrane/a", mesh, &Element::a)),
      b_(member_array("membrane/b", mesh, &Element::b)),
      material_(to_device("membrane/material", materials.index)),
      area_(member_array("membrane/area", mesh, &Element::area)),
      resistance_(member_array("membrane/resistance", mesh, &Element::resistance)),
      voxel_resistance_(
          to_device("membrane/voxel resistance", voxel_resistances(mesh, conductivity))),
      drop_(zeros<double>("membrane/drop", a_.size())),
      drop_start_(drop_),
      linked_(resistance_),
      memory_(voxel_resistance_),
      v_(to_device("membrane/v", materials.initial)),
      v_start_(to_device("membrane/v at step start", materials.initial)),
      current_(zeros<double>("membrane/current", a_.size())),
      battery_(zeros<double>("membrane/battery", a_.size())),
      applied_(zeros<double>("membrane/applied", a_.size())),
      conductance_(zeros<float>("membrane/conductance", a_.size())),
      scatter_("membrane/scatter", both_sides(mesh)) {
  // On a voxel's face the memory is 0 and all of the resistance is linked, so these three need
  // arrays of their own only if some element lies inside a voxel.
  if (std::all_of(mesh.elements.begin(), mesh.elements.end(),
                  [](const Element& e) { return e.axis >= 0; }))
    return;
  drop_start_ = zeros<double>("membrane/drop at step start", a_.size());
  linked_ = zeros<double>("membrane/linked resistance", a_.size());
  memory_ = zeros<float>("membrane/memory", a_.size());
}

void PassiveElements::set_stage(const Stage& stage) {
  stage_ = stage;
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double *area = area_.data(), *r = resistance_.data();
  const Synapse* synapses = synapses_.size() > 0 ? synapses_.data() : nullptr;
  const float* voxel = voxel_resistance_.data();
  double* linked = linked_.data();
  float *memory = memory_.data(), *conductance = conductance_.data();
  for_each(
      "membrane/conductance", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const Synapse synapse = synapses != nullptr ? synapses[n] : Synapse{};
        const Series series =
            voxel[n] > 0 ? series_inside_voxel(stage, m, synapse, r[n], voxel[n]) : Series{r[n], 0};
        const double y = admittance(stage, m, synapse);
        linked[n] = series.linked;
        memory[n] = static_cast<float>(series.memory);
        conductance[n] = static_cast<float>(
            area[n] * (holds_v(stage, m) ? 1 / series.linked : y / (1 + y * series.linked)));
      });
}

void PassiveElements::begin_stage(double reach, bool new_step, const Array<double>& source) {
  const Stage stage = stage_;
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double *v = v_.data(), *applied = applied_.data();
  double *v_start = v_start_.data(), *drop_start = drop_start_.data();
  const double *r = resistance_.data(), *linked = linked_.data(), *current = current_.data();
  const float *memory = memory_.data(), *conductance = conductance_.data();
  const Synapse* synapses = synapses_.size() > 0 ? synapses_.data() : nullptr;
  double *battery = battery_.data(), *drop = drop_.data();
  const double* offsets = offsets_.size() > 0 ? offsets_.data() : nullptr;
  for_each(
      "membrane/battery", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const Synapse synapse = synapses != nullptr ? synapses[n] : Synapse{};
        const double known = v_start[n] + reach * (v[n] - v_start[n]),
                     y = admittance(stage, m, synapse);
        const bool holds = holds_v(stage, m);
        const double inward = synapse.drive - synapse.conductance * known +
                              (stage.with_leak ? applied[n] - m.conductance * (known - m.rest) : 0);
        const double known_drop = drop_start[n] + reach * (drop[n] - drop_start[n]);
        if (new_step) {
          v_start[n] = v[n];
          drop_start[n] = drop[n];
        }
        // Until the stage ends, `drop` is the part that does not depend on the new current.
        drop[n] = holds ? (r[n] - linked[n]) * current[n] : memory[n] * known_drop;
        battery[n] = known + drop[n] + (y > 0 && !holds ? inward / y : 0);
        if (offsets != nullptr) battery[n] += offsets[n];
      });
  scatter_.add(
      "membrane/source",
      KOKKOS_LAMBDA(int side) {
        const int n = side / 2;
        return (1 - 2 * (side % 2)) * battery[n] * conductance[n];
      },
      source);
}

void PassiveElements::end_stage(const Array<double>& u) {
  const int *a = a_.data(), *b = b_.data();
  const double *potential = u.data(), *area = area_.data(), *linked = linked_.data(),
               *battery = battery_.data();
  const float* conductance = conductance_.data();
  double *v = v_.data(), *current = current_.data(), *drop = drop_.data();
  const double* offsets = offsets_.size() > 0 ? offsets_.data() : nullptr;
  for_each(
      "membrane/update", count(a_), KOKKOS_LAMBDA(int n) {
        VOXEMI_KEEP_SCALAR;
        const double jump = potential[a[n]] - potential[b[n]];
        current[n] = conductance[n] / area[n] * (jump - battery[n]);
        drop[n] += linked[n] * current[n];
        v[n] = jump - drop[n] - (offsets != nullptr ? offsets[n] : 0);
      });
}

void PassiveElements::leak_explicitly(double step) {
  copy_array(v_start_, v_);
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double* applied = applied_.data();
  double* v = v_.data();
  for_each(
      "membrane/explicit leak", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        if (m.capacitance > 0)
          v[n] += step / m.capacitance * (applied[n] - m.conductance * (v[n] - m.rest));
      });
}

}  // namespace voxemi
