#pragma once

#include "case/ions.hpp"
#include "platform/views.hpp"

namespace voxemi {

/// One species as a kernel sees it.
struct Ion {
  double valence, diffusivity, per_diffusivity;
  /// The flow in mM × µm³ / ms with which it carries one unit of current alone.
  double per_current;
  /// The concentration in each unknown.
  const double* concentration;

  /// Its flow in a current that all ions carry by drift, for each unit of current over mobility.
  KOKKOS_FORCEINLINE_FUNCTION double drifting(double amount) const {
    return diffusivity * valence * amount * (1 / faraday);
  }
};

/// All species as a kernel sees them.
struct IonTable {
  const Ion* ions;
  int size;
  /// The thermal voltage RT/F, in mV.
  double psi;

  KOKKOS_FORCEINLINE_FUNCTION const Ion& operator[](int n) const { return ions[n]; }

  /// Σ D z² c, where concentration(n) gives each c. The conductivity is F/ψ times it.
  template <class Concentration>
  KOKKOS_FORCEINLINE_FUNCTION double mobility(const Concentration& concentration) const {
    double sum = 0;
    for (int n = 0; n < size; ++n)
      sum += ions[n].diffusivity * ions[n].valence * ions[n].valence * concentration(n);
    return sum;
  }
  KOKKOS_FORCEINLINE_FUNCTION double conductivity(double mobility) const {
    return faraday / psi * mobility;
  }
};

/// A stage of the time scheme, as it applies to a quantity y with dy/dt = f. With `change` the
/// latest y less the one that the scheme looks back to:
///
///     (y_new − y − carry × change) / length = f(y_new)
///
/// Explicit terms take y + ahead × change in place of y_new.
struct IonStage {
  double length = 0, carry = 0, ahead = 0;
  /// 1 if the next `change` looks back as far as this one does, and 0 if it looks back to y.
  double keep = 0;
};

}  // namespace voxemi
