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
                                         const Ohmic& ohmic) {
  return capacitive(stage, material) + (stage.with_leak ? material.conductance : 0) +
         ohmic.conductance;
}

struct Series {
  double implicit, lag_weight;
};

/// How the series resistance r of an element inside a voxel enters a stage.
///
/// A negative one in series with a capacitance is unstable. Its drop therefore follows r I with a
/// lag of T = 2 C |r|: that is stable for any step, and wrong by r T dI/dt, which is of second
/// order.
KOKKOS_INLINE_FUNCTION Series series_inside_voxel(const Stage& stage, const Material& m,
                                                  const Ohmic& ohmic, double r,
                                                  double voxel_resistance) {
  if (holds_v(stage, m)) return {voxel_resistance, 0};
  const double conductance = m.conductance + ohmic.conductance;
  if (r * conductance < -0.5) r = -0.5 / conductance;
  const double lag = -2 * m.capacitance * r, lag_weight = lag > 0 ? lag / (lag + stage.length) : 0;
  // Nor may the link be so near a short circuit that single precision loses its neighbours.
  const double implicit = (1 - lag_weight) * r,
               least = 1e-4 * voxel_resistance - 1 / admittance(stage, m, ohmic);
  return {implicit > least ? implicit : least, lag_weight};
}

}  // namespace

PassiveElements::PassiveElements(const Mesh& mesh, const Materials& materials,
                                 const Conductivity& conductivity,
                                 const std::vector<double>& resistances)
    : materials_(to_device("mechanisms/passive/materials", materials.table)),
      a_(member_array("mechanisms/passive/a", mesh, &Element::a)),
      b_(member_array("mechanisms/passive/b", mesh, &Element::b)),
      material_(to_device("mechanisms/passive/material", materials.index)),
      area_(member_array("mechanisms/passive/area", mesh, &Element::area)),
      resistance_(resistances.empty()
                      ? member_array("mechanisms/passive/resistance", mesh, &Element::resistance)
                      : to_device("mechanisms/passive/resistance", resistances)),
      voxel_resistance_(
          to_device("mechanisms/passive/voxel resistance", voxel_resistances(mesh, conductivity))),
      drop_(zeros<double>("mechanisms/passive/drop", a_.size())),
      drop_start_(drop_),
      implicit_resistance_(resistance_),
      lag_weight_(voxel_resistance_),
      v_(to_device("mechanisms/passive/v", materials.initial)),
      v_start_(to_device("mechanisms/passive/v at step start", materials.initial)),
      current_(zeros<double>("mechanisms/passive/current", a_.size())),
      source_voltage_(zeros<double>("mechanisms/passive/source voltage", a_.size())),
      conductance_(zeros<float>("mechanisms/passive/conductance", a_.size())),
      scatter_("mechanisms/passive/scatter", both_sides(mesh)) {
  // On a voxel's face the lag weight is 0 and all of the resistance is implicit, so those two and
  // the drop at a step's start need arrays of their own only if some element lies inside a voxel.
  if (std::all_of(mesh.elements.begin(), mesh.elements.end(),
                  [](const Element& e) { return e.axis >= 0; }))
    return;
  drop_start_ = zeros<double>("mechanisms/passive/drop at step start", a_.size());
  implicit_resistance_ = zeros<double>("mechanisms/passive/implicit resistance", a_.size());
  lag_weight_ = zeros<float>("mechanisms/passive/lag weight", a_.size());
}

void PassiveElements::set_stage(const Stage& stage) {
  stage_ = stage;
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double *area = area_.data(), *r = resistance_.data();
  const Ohmic* others = data_or_null(ohmic_);
  const float* voxel = voxel_resistance_.data();
  double* implicit = implicit_resistance_.data();
  float *lag_weight = lag_weight_.data(), *conductance = conductance_.data();
  // conductance = area × y / (1 + y × implicit resistance), for the admittance y
  for_each(
      "mechanisms/passive/conductance", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const Ohmic ohmic = others != nullptr ? others[n] : Ohmic{};
        const Series series =
            voxel[n] > 0 ? series_inside_voxel(stage, m, ohmic, r[n], voxel[n]) : Series{r[n], 0};
        const double y = admittance(stage, m, ohmic);
        implicit[n] = series.implicit;
        lag_weight[n] = static_cast<float>(series.lag_weight);
        conductance[n] = static_cast<float>(
            area[n] * (holds_v(stage, m) ? 1 / series.implicit : y / (1 + y * series.implicit)));
      });
}

void PassiveElements::add_terms(const Stage& next, Terms& terms) {
  ohmic_ = terms.ohmic.total();
  if (terms.series_resistance.size() > 0) resistance_ = terms.series_resistance;
  if (terms.conductance_changed || next.with_leak != stage_.with_leak ||
      std::abs(next.length - stage_.length) > 1e-7 * next.length) {
    set_stage(next);
    terms.element_conductance = conductance_;
  }

  const Stage stage = stage_;
  const double extrapolation = next.v_extrapolation;
  const bool starts_step = next.starts_step;
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double *v = v_.data(), *r = resistance_.data(), *implicit = implicit_resistance_.data(),
               *current = current_.data(), *injected = data_or_null(terms.current.total()),
               *series_voltage = data_or_null(terms.series_voltage);
  const MeanCurrent::InStage mean = terms.mean_current.in_stage(next.current_extrapolation);
  const float *lag_weight = lag_weight_.data(), *conductance = conductance_.data();
  const Ohmic* others = data_or_null(ohmic_);
  double *v_start = v_start_.data(), *drop_start = drop_start_.data(),
         *source_voltage = source_voltage_.data(), *drop = drop_.data();
  // The stage's equation is I = y (v − base) − inward, where `base` is the value that the scheme
  // starts from, and `inward` all currents but the capacitive one at v = base. With no I,
  // u_a − u_b would be the source voltage: base + inward / y + what of the drop is explicit.
  for_each(
      "mechanisms/passive/source voltage", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const Ohmic ohmic = others != nullptr ? others[n] : Ohmic{};
        const double base = v_start[n] + extrapolation * (v[n] - v_start[n]),
                     y = admittance(stage, m, ohmic),
                     applied = mean(n) + (injected != nullptr ? injected[n] : 0);
        const bool holds = holds_v(stage, m);
        const double inward = ohmic.drive - ohmic.conductance * base +
                              (stage.with_leak ? applied - m.conductance * (base - m.rest) : 0);
        const double base_drop = drop_start[n] + extrapolation * (drop[n] - drop_start[n]);
        if (starts_step) {
          v_start[n] = v[n];
          drop_start[n] = drop[n];
        }
        // Until the stage ends, `drop` is the part that does not depend on the new current.
        drop[n] = holds ? (r[n] - implicit[n]) * current[n] : lag_weight[n] * base_drop;
        source_voltage[n] = base + drop[n] + (y > 0 && !holds ? inward / y : 0);
        if (series_voltage != nullptr) source_voltage[n] += series_voltage[n];
      });
  scatter_.add(
      "mechanisms/passive/source",
      KOKKOS_LAMBDA(int side) {
        const int n = side / 2;
        return (1 - 2 * (side % 2)) * source_voltage[n] * conductance[n];
      },
      terms.source.to_add_to());
  // So that the time of the mechanisms' kernels is not counted as the solve's.
  wait_for_kernels();
}

void PassiveElements::end_stage(const Stage& /*stage*/, const Terms& terms) {
  const int *a = a_.data(), *b = b_.data();
  const double *u = terms.potential.data(), *area = area_.data(),
               *implicit = implicit_resistance_.data(), *source_voltage = source_voltage_.data(),
               *series_voltage = data_or_null(terms.series_voltage);
  const float* conductance = conductance_.data();
  double *v = v_.data(), *current = current_.data(), *drop = drop_.data();
  for_each(
      "mechanisms/passive/update", count(a_), KOKKOS_LAMBDA(int n) {
        VOXEMI_KEEP_SCALAR;
        const double jump = u[a[n]] - u[b[n]];
        current[n] = conductance[n] / area[n] * (jump - source_voltage[n]);
        drop[n] += implicit[n] * current[n];
        v[n] = jump - drop[n] - (series_voltage != nullptr ? series_voltage[n] : 0);
      });
}

void PassiveElements::advance(const Step& step, Terms& terms) {
  if (!step.is_split) return;
  copy_array(v_start_, v_);
  const Material* materials = materials_.data();
  const int* material = material_.data();
  const double h = step.length, *injected = data_or_null(terms.current.total());
  const MeanCurrent::InStage mean = terms.mean_current.in_stage(0);
  double* v = v_.data();
  // v += h (applied − leak) / C
  for_each(
      "mechanisms/passive/explicit leak", count(a_), KOKKOS_LAMBDA(int n) {
        const Material m = materials[material[n]];
        const double applied = mean(n) + (injected != nullptr ? injected[n] : 0);
        if (m.capacitance > 0)
          v[n] += h / m.capacitance * (applied - m.conductance * (v[n] - m.rest));
      });
}

std::vector<Field> electrical_fields(UnitSystem units, int passive) {
  const std::string voltage = units.name("mV"), current = units.name("uA/cm^2");
  // A checkpoint holds the arrays of v and the current whole, with the junctions' part.
  std::vector<Field> fields{{"v", voltage, Surface::membrane, true},
                            {"current", current, Surface::membrane, true},
                            {"w", voltage, Surface::gap},
                            {"current", current, Surface::gap, false, ""},
                            {"u", voltage},
                            {"u", voltage, Surface::cleft, false, "cleft", "cleft"}};
  for (Field& field : fields) field.source = field.is_by_unknown() ? Field::from_solver : passive;
  return fields;
}

}  // namespace voxemi
