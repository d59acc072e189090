#pragma once

#include <cstdint>

namespace voxemi {

/// The cells of a geometry in sum. The membrane is that which faces the open bath, and the
/// junction area is that of all contacts, with or without a cleft.
struct GeometryTotals {
  std::int64_t cells = 0, pieces = 0, touching_pairs = 0;
  double volume = 0, membrane_area = 0, junction_area = 0;
};

template <class Value>
struct GeometryTotal {
  const char* name;
  Value GeometryTotals::*member;
};
inline constexpr GeometryTotal<std::int64_t> geometry_counts[] = {
    {"cells", &GeometryTotals::cells},
    {"pieces", &GeometryTotals::pieces},
    {"touching pairs", &GeometryTotals::touching_pairs}};
inline constexpr GeometryTotal<double> geometry_measures[] = {
    {"volume", &GeometryTotals::volume},
    {"membrane area", &GeometryTotals::membrane_area},
    {"junction area", &GeometryTotals::junction_area}};

/// What the source of a geometry has, beside what the grid has of it.
struct Audit {
  GeometryTotals source, grid;
};

}  // namespace voxemi
