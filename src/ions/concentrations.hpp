#pragma once

#include <vector>

#include "ions/diffusion.hpp"
#include "ions/ion_table.hpp"
#include "mesh/field.hpp"
#include "solver/conjugate_gradients.hpp"

namespace voxemi {

/// The concentrations in the bulk, on the device, and their step.
///
/// A stage first moves them to their extrapolated values c*, which the potential is solved with.
/// Each species then solves for the correction δ,
///
///     volume (c* + δ − known) / length = inflow − outflow(c*, u) − D* L δ,
///
/// where L is the Laplacian and D* its implicit diffusivity. δ is of second order in the step, so
/// the solve needs few digits. The eliminated species moves so that the charge stays as it is.
class Concentrations {
 public:
  Concentrations(const IonSpec& ions, const Boundary& boundary, SolverSpec spec, const Mesh& mesh,
                 const IonPlan& plan, std::vector<double> rates);

  IonTable table() const { return {table_.data(), count(table_), ions_.thermal_voltage()}; }
  const FluxOperator& links() const { return diffusion_.system(); }
  /// A species' concentration, with its ghosts filled.
  const Array<double>& of(int ion) const { return fields_[ion].values; }
  /// The conductivity that the potential's operator was last set to, by unknown.
  const Array<float>& operator_conductivity() const { return operator_conductivity_; }

  /// Work vectors, which hold their values from `extrapolate` to `write_currents`.
  struct Work {
    /// How far the conductivity exceeds the operator's.
    Array<float> excess;
    /// The sum of these two is F Σ z D c, whose gradient is the diffusion current.
    Array<float> high, low;
  };
  /// Moves to c*, and returns the largest relative excess. Collective.
  double extrapolate(const IonStage& stage, const Work& work);
  /// Moves the excess into the operator's conductivity.
  void take_up(const Array<float>& excess);
  /// Sets `source` to the current that diffusion brings to each unknown, and that the excess does
  /// at the potential u.
  void write_currents(const Work& work, const Array<double>& u, const Array<double>& source) const;

  struct Outcome {
    SolveReport report;
    /// On this process: the largest |δ| / c.
    double bend = 0;
    /// On this process: whether this or the eliminated species is negative anywhere.
    bool is_negative = false;
  };
  /// Adds a factor times a species' inflow, in mM × µm³ / ms, to an array over the unknowns.
  /// Returns the sum of that on this process.
  using AddInflow = std::function<double(double, const Array<float>&)>;
  /// Completes the stage for a species. The eliminated one is checked
  /// with the last. Collective.
  Outcome correct(int ion, const IonStage& stage, const Array<double>& u,
                  const AddInflow& add_inflow, const ConjugateGradients& solver, bool is_last);

  void fill_ghosts() const;
  std::vector<StateVariable> state() const;

 private:
  struct Concentration {
    Array<double> values;
    /// The `change` of IonStage. It and `correction` are empty for the eliminated species.
    Array<float> change;
    /// The last δ, in units of `unit`.
    RoughSolution correction;
    double unit = 1;
  };

  const IonSpec& ions_;
  const IonPlan& plan_;
  SolverSpec spec_;
  Diffusion diffusion_;
  std::vector<Concentration> fields_;
  Array<Ion> table_;
  Array<float> operator_conductivity_;
};

}  // namespace voxemi
