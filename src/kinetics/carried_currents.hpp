#pragma once

#include "kinetics/kinetics.hpp"

namespace voxemi {

/// For each element, the outward current density in µA/cm² that one unit of the model's currents
/// stands for. The sum of the currents that the ions carry is fitted to the model's dv/dt in
/// randomly sampled states. If it is not proportional to dv/dt, the case is refused with the names
/// of the missing currents.
std::vector<float> find_current_scales(const Kinetics& kinetics, const Origin& origin);

}  // namespace voxemi
