#pragma once

#include "kinetics/kinetics.hpp"

namespace voxemi {

/// For each element, the outward current density in µA/cm² that one unit of the model's currents
/// stands for. It is found by comparing their sum with the rate of v in made-up states, and a sum
/// that does not explain that rate is refused with the names of the currents that it lacks.
std::vector<float> find_current_scales(const Kinetics& kinetics, const Origin& origin);

}  // namespace voxemi
