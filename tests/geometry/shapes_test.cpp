#include "problem/problem.hpp"
#include "run/run.hpp"
#include "support/cases.hpp"

using namespace voxemi;
using namespace voxemi::test;

namespace {

const char* const base = R"(
grid = { spacing = [0.5, 0.4, 0.25], lower = [-10, -10, -10], upper = [10, 10, 10] }
geometry.kind = "shapes"
conductivity = { intracellular = 4, extracellular = 20 }
membrane.resistance = 1
gap.resistance = 0.01
time = { end = 0.02, steps = 2 }
)";

Case with_cells(const std::string& cells, const Settings& settings = {}) {
  return parse_case(base, "shapes.toml", Settings{"geometry.cell=[" + cells + "]"} + settings);
}

Summary summary_of(const std::string& cells, const Settings& settings) {
  return run_case(with_cells(cells, settings)).summary;
}

const Settings flat{"grid={spacing=0.1, lower=[-10,-10], upper=[10,10]}"};
const std::string ball = "{shape='sphere', center=[0.1,0,0], radius=5}";

}  // namespace

TEST_CASE("each shape has its volume and area") {
  const auto [cell, volume, area, tolerance] = GENERATE(table<std::string, double, double, double>(
      {{"{shape='box', lower=[-3.13,-2,-1.07], upper=[2.87,2,3.93]}", 120, 148, 1e-6},
       {"{shape='box', lower=[-3,-2,-1], upper=[3,2,4], outside=true}", 7880, 148, 1e-6},
       {"{shape='box', lower=[-4,-4,-4], upper=[4,4,4], clip={point=[0,0,0], normal=[5,-4,0]}}",
        256, 192 + 8 * std::hypot(8, 6.4), 1e-6},
       {"{shape='sphere', center=[0.1,0,0], radius=5, clip={point=[0.1,0,0], normal=[1,2,3]}}",
        250 * pi / 3, 75 * pi, 4e-3},
       {"{shape='ellipsoid', center=[0,0,0], radii=[8,4,4]}", 512 * pi / 3, 343.655, 4e-3},
       {"{shape='cylinder', start=[-2,-3,-6], end=[2,3,6], radius=4}", 224 * pi, 144 * pi, 4e-3},
       {"{shape='capsule', start=[-1,-2,-2], end=[1,2,2], radius=4}", (96 + 256 / 3.0) * pi,
        112 * pi, 4e-3}}));
  CAPTURE(cell);
  const Problem problem(with_cells(cell));
  CHECK(problem.measures.volume[1] == Approx(volume).epsilon(tolerance));
  CHECK(problem.measures.membrane_area == Approx(area).epsilon(tolerance));
  CHECK(problem.measures.volume[0] + problem.measures.volume[1] == Approx(8000).epsilon(1e-7));
}

TEST_CASE("shapes in 2D are taken per unit depth") {
  const Problem problem(
      with_cells("{shape='capsule', start=[-6,1], end=[-2,4], radius=2}, "
                 "{shape='cylinder', start=[2,-4], end=[6,-1], radius=2}",
                 flat));
  CHECK(problem.measures.volume[1] == Approx(20 + 4 * pi).epsilon(1e-3));
  CHECK(problem.measures.cell_membrane_area[1] == Approx(10 + 4 * pi).epsilon(1e-3));
  CHECK(problem.measures.cell_membrane_area[2] == Approx(18).epsilon(1e-6));
}

TEST_CASE("the earlier cell wins an overlap, and the two share a junction") {
  const Problem problem(
      with_cells("{shape='sphere', center=[-3,0.1,0], radius=5}, {shape='sphere', "
                 "center=[3,0.1,0], radius=5}"));
  CHECK(problem.measures.volume[1] == Approx(500 * pi / 3).epsilon(4e-3));
  CHECK(problem.measures.gap_area == Approx(20 * pi).epsilon(1e-2));
  CHECK(problem.measures.cell_membrane_area[2] == Approx(80 * pi).epsilon(4e-3));
}

TEST_CASE(
    "cells that touch off the grid get their junction, and a cleft thinner than a voxel none") {
  const std::string left = "{shape='box', lower=[-5,-2.1,-2.1], upper=[0.2,2.1,2.1]}, ";
  CHECK(Problem(with_cells(left + "{shape='box', lower=[0.2,-1.1,-1.1], upper=[5,3,3]}"))
            .measures.gap_area == Approx(3.2 * 3.2));
  CHECK(Problem(with_cells(left + "{shape='box', lower=[0.21,-1.1,-1.1], upper=[5,3,3]}"))
            .measures.gap_area == 0);
}

TEST_CASE("a lattice whose faces miss the grid keeps its areas and its order", "[long]") {
  const auto errors = [](double spacing) {
    const Summary s = run_case(shipped("manufactured-4-cell",
                                       {fmt::format("grid.spacing={}", spacing), "time.steps=5",
                                        fmt::format("geometry.margin={}", 0.125 + spacing / 2)}))
                          .summary;
    CHECK(s.membrane_area == Approx(38));
    CHECK(s.gap_area == Approx(1));
    return s.errors.value().totals();
  };
  CHECK(least_order(errors(1. / 16), errors(1. / 32)) >= 1.8);
}

TEST_CASE("a cell that the grid cannot hold is named, with the spacing that it needs") {
  const auto build = [](const std::string& second) {
    return Problem(with_cells(ball + ", " + second, {"grid.spacing=0.5"}));
  };
  CHECK_THROWS_WITH(build("{shape='sphere', center=[8,8,8], radius=0.1}"),
                    ContainsSubstring("cell 2") && ContainsSubstring("at most 0.1 µm"));
  CHECK_THROWS_WITH(build("{shape='cylinder', start=[7,0,0], end=[7,5,5], radius=0.3}"),
                    ContainsSubstring("at most 0.3 µm"));
  CHECK_THROWS_WITH(
      build("{shape='sphere', center=[7,7,7], radius=2, clip={point=[8.9,0,0], normal=[1,0,0]}}"),
      ContainsSubstring("at most 0.1 µm"));
  CHECK_THROWS_WITH(build("{shape='sphere', center=[0,0,0], radius=2}"),
                    ContainsSubstring("nothing is left of cell 2"));
  CHECK_THROWS_WITH(build("{shape='sphere', center=[30,0,0], radius=2}"),
                    ContainsSubstring("nothing is left of cell 2"));
}

TEST_CASE("a cell that is thinner than a voxel keeps its volume, with a note") {
  const auto [thin, volume] =
      GENERATE(table<std::string, double>({{"{shape='box', lower=[7,0,0], upper=[7.2,5,5]}", 5},
                                           {"{shape='sphere', center=[0.1,0,0], radius=5.05}",
                                            4 * pi / 3 * (std::pow(5.05, 3) - 125)}}));
  const Problem problem(with_cells(ball + ", " + thin, {"grid.spacing=0.5"}));
  CHECK(problem.measures.volume[2] == Approx(volume).epsilon(2e-3));
  CHECK_THAT(problem.notes.at(0), ContainsSubstring("cell 2 is on average thinner than a voxel"));
}

TEST_CASE("a lattice keeps its cells and junctions on a grid that is coarser than they are") {
  const Audit fine = Problem(shipped("passive-sheet")).audit,
              coarse = Problem(shipped("passive-sheet", {"grid.spacing=31"})).audit;
  for (const GeometryTotals& totals : {fine.grid, coarse.source, coarse.grid}) {
    for (const auto& [name, member] : geometry_counts) CHECK(totals.*member == fine.source.*member);
    for (const auto& [name, member] : geometry_measures)
      CHECK(totals.*member == Approx(fine.source.*member));
  }
}

TEST_CASE("an electrode's current spreads as from a point, however small it is") {
  const double radius = GENERATE(1.5, 0.01);
  const Summary s = summary_of(
      "{shape='sphere', center=[-9,-9,-9], radius=1}",
      {"grid.spacing=0.5",
       fmt::format("electrode=[{{shape='sphere', center=[0.25,0.25,0.25], "
                   "radius={}, current='2 uA'}}, "
                   "{{shape='sphere', center=[0.25,0.25,0.25], radius=9, "
                   "outside=true, potential=1}}]",
                   radius),
       "geometry.cell[1].center=[0.25,0.25,-7]", "membrane.capacitance=1e6",
       "conductivity.intracellular=20", "probe=[{name='u', quantity='u', at=[3.25,4.25,0.25]}]"});
  // 2 µA over 4π × 2 S/m, in mV µm.
  CHECK(s.probes[0].final - 1 == Approx(1000 / (4 * pi) * (1 / 5.0 - 1 / 9.0)).epsilon(0.01));
}

TEST_CASE("a current into a cell charges it, and needs a way out") {
  const Settings pipette{"electrode=[{shape='sphere', center=[1,0,0], radius=0.3, current=0.5}]",
                         "probe=[{name='v', quantity='v', at=[0,5,0]}]", "grid.spacing=1",
                         "time={end=1, steps=20}"};
  CHECK_THROWS_WITH(Problem(with_cells(ball, pipette)), ContainsSubstring("net current of 0.5 nA"));
  const Summary s = summary_of(ball, pipette + Settings{"boundary.all.potential=0"});
  CHECK(s.probes[0].final == Approx(-0.5e5 / s.membrane_area * std::expm1(-1)).epsilon(1e-3));
}

TEST_CASE("an electrode in the bath does not short a cell that it passes close by") {
  const Summary s = summary_of(
      ball, {"grid.spacing=1", "membrane.rest=-80", "probe=[{name='v', quantity='v', at=[0,5,0]}]",
             "electrode=[{shape='box', lower=[5.2,-9,-9], upper=[9,9,9], potential=0}]"});
  CHECK(s.probes[0].final == Approx(-80));
}
