#pragma once

#include <random>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "output/summary.hpp"
#include "platform/format.hpp"
#include "support/catch.hpp"

namespace voxemi::test {

using Settings = std::vector<std::string>;

Settings operator+(Settings first, const Settings& second);

/// A case of `cases/`, by its name.
Case shipped(const std::string& name, const Settings& settings = {});

/// The least observed order over all the norms, between a run and one twice as fine.
double least_order(const NamedValues& coarse, const NamedValues& fine);

/// The errors of a whole run.
ErrorNorms errors_of(const Case& c);

/// v and w of every element at the end.
std::vector<double> final_jumps(const Case& c);

/// u of every unknown at the end.
std::vector<double> final_potentials(const Case& c);

/// Iterations from zero to a relative residual of 1e-8 on a case's stage, for the worse of a
/// rough and a smooth membrane state.
int iterations_from_zero(const Case& c);

/// A small lattice with seeded sizes, spacings, parameters and boundaries. x_min is held.
Case random_lattice(unsigned seed, const Settings& settings = {});

}  // namespace voxemi::test
