#include "membrane/interfaces.hpp"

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

KOKKOS_INLINE_FUNCTION bool holds_v(const Stage& stage, const Material& material) {
  return stage.length == 0 && material.capacitance > 0;
}

KOKKOS_INLINE_FUNCTION double capacitive(const Stage& stage, const Material& material) {
  return stage.length > 0 ? material.capacitance / stage.length : 0;
}

/// dI/dv over a stage.
KOKKOS_INLINE_FUNCTION double admittance(const Stage& stage, const Material& material) {
  return capacitive(stage, material) + (stage.with_leak ? material.conductance : 0);
}

}  // namespace

Interfaces::Interfaces(const Mesh& mesh, const Materials& materials)
    : materials_(to_device("membrane/materials", materials.table)),
      a_(member_array("membrane/a", mesh, &Element::a)),
      b_(member_array("membrane/b", mesh, &Element::b)),
      material_(to_device("membrane/material", materials.index)),
      area_(member_array("membrane/area", mesh, &Element::area)),
      resistance_(member_array("membrane/resistance", mesh, &Element::resistance)),
      v_(to_device("membrane/v", materials.initial)),
      v_start_(to_device("membrane/v at step start", materials.initial)),
      current_(zeros<double>("membrane/current", a_.size())),
      battery_(zeros<double>("membrane/battery", a_.size())),
      applied_(zeros<double>("membrane/applied", a_.size())),
      conductance_(zeros<float>("membrane/conductance", a_.size())),
      scatter_("membrane/scatter", both_sides(mesh)) {}

void Interfaces::set_stage(const Stage& stage) {
  stage_ = stage;
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double *area = area_.data(), *r = resistance_.data();
  float* conductance = conductance_.data();
  for_each(
      "membrane/conductance", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const double y = admittance(stage, m);
        conductance[n] =
            static_cast<float>(area[n] * (holds_v(stage, m) ? 1 / r[n] : y / (1 + y * r[n])));
      });
}

void Interfaces::begin_step() { Kokkos::deep_copy(v_start_, v_); }

void Interfaces::begin_stage(double reach, const Array<double>& source) {
  const Stage stage = stage_;
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double *v = v_.data(), *start = v_start_.data(), *applied = applied_.data();
  const float* conductance = conductance_.data();
  double* battery = battery_.data();
  for_each(
      "membrane/battery", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const double known = start[n] + reach * (v[n] - start[n]), y = admittance(stage, m);
        const bool moves = stage.with_leak && y > 0 && !holds_v(stage, m);
        battery[n] = moves ? known + (applied[n] - m.conductance * (known - m.rest)) / y : known;
      });
  scatter_.add(
      "membrane/source",
      KOKKOS_LAMBDA(int side) {
        const int n = side / 2;
        return (1 - 2 * (side % 2)) * battery[n] * conductance[n];
      },
      source);
}

void Interfaces::end_stage(const Array<double>& u) {
  const int *a = a_.data(), *b = b_.data();
  const double *potential = u.data(), *area = area_.data(), *r = resistance_.data(),
               *battery = battery_.data();
  const float* conductance = conductance_.data();
  double *v = v_.data(), *current = current_.data();
  for_each_simd(
      "membrane/update", count(a_), KOKKOS_LAMBDA(int n) {
        const double jump = potential[a[n]] - potential[b[n]];
        const double density = conductance[n] / area[n] * (jump - battery[n]);
        current[n] = density;
        v[n] = jump - r[n] * density;
      });
}

void Interfaces::leak_explicitly(double step) {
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
