#pragma once

#include <string>
#include <utility>

#include "kinetics/ion_exchange.hpp"
#include "mechanisms/array_row.hpp"

namespace voxemi {

class FluxOperator;

/// An outward current density that is linear in v: conductance × v − drive. For a channel, drive
/// is the conductance times the reversal potential.
struct Ohmic {
  double conductance = 0, drive = 0;

  KOKKOS_FORCEINLINE_FUNCTION void operator+=(const Ohmic& other) {
    conductance += other.conductance;
    drive += other.drive;
  }
};

/// A sum of arrays from several mechanisms. A single term costs no memory and no pass, since the
/// sum is then that term's own array.
template <class T>
class Sum {
 public:
  /// Without `storage`, that is allocated when it is first needed.
  Sum(std::string label, std::size_t size, Array<T> storage = {})
      : label_(std::move(label)), size_(size), storage_(std::move(storage)) {}

  bool has_terms() const { return has_terms_; }
  /// Empty if there are no terms.
  const Array<T>& total() const { return total_; }
  void clear() { total_ = {}, has_terms_ = false; }

  /// The term must not change until the sum is cleared.
  void add(const Array<T>& term) {
    if (!has_terms_) {
      total_ = term;
      has_terms_ = true;
      return;
    }
    T* sum = to_add_to().data();
    const T* more = term.data();
    for_each_simd(
        "mechanisms/sum", count(term), KOKKOS_LAMBDA(int n) { sum[n] += more[n]; });
  }

  /// The sum so far, for a mechanism whose own kernel adds its term.
  const Array<T>& to_add_to() {
    if (size_ == 0) {
      has_terms_ = true;
    } else if (!has_terms_) {
      fill_array(to_overwrite(), T{});
    } else if (total_.data() != storage_.data()) {
      const Array<T> only_term = total_;
      clear();
      copy_array(to_overwrite(), only_term);
    }
    return total_;
  }

  /// For the first term, if its kernel sets every entry. That saves a pass.
  const Array<T>& to_overwrite() {
    if (has_terms_) throw std::logic_error(label_ + " has a term that would be lost");
    if (storage_.size() != size_) storage_ = uninitialised<T>(label_, size_);
    has_terms_ = true;
    return total_ = storage_;
  }

 private:
  std::string label_;
  std::size_t size_;
  Array<T> storage_, total_;
  bool has_terms_ = false;
};

/// An inward current density as its means over this step and over the last. Either both have
/// terms, or no mechanism has such a current and both are empty.
struct MeanCurrent {
  MeanCurrent(const std::string& label, std::size_t size) : now(label, size), last(label, size) {}
  Sum<double> now, last;

  /// The current that a stage takes: now + extrapolation × (now − last).
  struct InStage {
    const double *now, *last;
    double extrapolation;
    KOKKOS_FORCEINLINE_FUNCTION double operator()(std::int64_t n) const {
      return now != nullptr ? now[n] + extrapolation * (now[n] - last[n]) : 0;
    }
  };
  InStage in_stage(double extrapolation) const {
    return {data_or_null(now.total()), last.total().data(), extrapolation};
  }
};

/// What the mechanisms add to the equations, and all that one can see of another.
///
/// On each element, with I the current density through it,
///
///     C dv/dt = I − leak − ohmic(v) + mean_current + current,
///     u_a − u_b = v + series_resistance × I + series_voltage.
///
/// Arrays are by element, and those by ion have a row of elements for each species. An empty array
/// is an absent term.
struct Terms {
  Terms(std::size_t elements, std::size_t species, const Array<double>& solver_source,
        Array<double> u)
      : mean_current("mechanisms/mean current", elements),
        mean_current_by_ion("mechanisms/mean current by ion", species * elements),
        current("mechanisms/current", elements),
        ohmic("mechanisms/ohmic", elements),
        ohmic_by_ion("mechanisms/ohmic by ion", species * elements),
        source("mechanisms/source", solver_source.size(), solver_source),
        potential(std::move(u)) {}

  // These hold for a whole step.

  MeanCurrent mean_current, mean_current_by_ion;
  /// What the active models read of the ions.
  IonsOnMembranes ions;

  // These hold for one stage.

  /// An inward current density at the stage's end.
  Sum<double> current;
  /// The ions turn a term by ion into one of `ohmic`, with that ion's Nernst potential.
  Sum<Ohmic> ohmic, ohmic_by_ion;
  /// Whether `ohmic` or `series_resistance` has a conductance other than in the last stage.
  bool conductance_changed = false;
  /// If given, `series_resistance` replaces the mesh's own.
  Array<double> series_resistance, series_voltage;
  /// Each terminal's weight times its value, where ions carry these currents into `source`.
  Array<double> terminal_currents;
  /// The current into each unknown: the right-hand side of the solve.
  Sum<double> source;
  /// Set if the bulk's conductivity changes: its links for a conductivity of 1, and the new
  /// conductivity by unknown.
  const FluxOperator* unit_links = nullptr;
  Array<float> conductivity;
  /// Set if the elements' links change: their new conductances.
  std::optional<Array<float>> element_conductance;

  /// The latest u, with its ghosts filled: the solve's answer to these terms, once it has run.
  Array<double> potential;

  std::array<MeanCurrent*, 2> means() { return {&mean_current, &mean_current_by_ion}; }

  void begin_step() {
    for (MeanCurrent* mean : means()) std::swap(mean->now, mean->last), mean->now.clear();
    current.clear();
  }

  void begin_stage() {
    // A mean is kept for the next step, so it may not stay in a mechanism's own array.
    for (MeanCurrent* mean : means())
      if (mean->last.has_terms()) mean->now.to_add_to();
    for (Sum<double>* sum : {&current, &source}) sum->clear();
    for (Sum<Ohmic>* sum : {&ohmic, &ohmic_by_ion}) sum->clear();
    conductance_changed = false;
    unit_links = nullptr;
    element_conductance.reset();
  }
};

}  // namespace voxemi
