#pragma once

#include <map>

#include "ions/ion_plan.hpp"
#include "solver/multigrid.hpp"

namespace voxemi {

/// The system that each species' step solves: rate × volume + the links of the mesh's shapes, where
/// rate is 1 / (stage length × diffusivity). Membranes are closed in it, and junctions are links.
class Diffusion {
 public:
  /// Multigrid levels are built in advance, for rates near these.
  Diffusion(const Boundary& boundary, const Mesh& mesh, const IonPlan& plan,
            std::vector<double> rates);

  /// Its links are stored as those of the potential's operator are. Reservoirs are part of its
  /// ground.
  const FluxOperator& system() const { return system_; }
  const Array<float>& volumes() const { return volumes_; }

  void set_rate(double rate);
  const Multigrid& multigrid() const;

 private:
  Diffusion(Network network, const Mesh& mesh, const IonPlan& plan, std::vector<double> rates);

  FluxOperator system_;
  Array<float> volumes_;
  /// The unknowns beside a reservoir, and their conductances to it.
  Array<int> open_unknowns_;
  Array<float> open_conductances_;
  std::map<double, Multigrid> multigrids_;
  double rate_ = 0;
};

}  // namespace voxemi
