#include "support/cases.hpp"

using namespace voxemi;
using namespace voxemi::test;

TEST_CASE("settings take TOML values, bare words and units") {
  const Case c =
      shipped("passive-sheet", {"geometry.cells=[9,8,1]", "time.scheme=godunov", "time.step=5 us",
                                "probe[2].name=far", "boundary.x_min.current=0"});
  CHECK(c.geometry.lattice.value().cells == Index3{9, 8, 1});
  CHECK(c.time.scheme == Scheme::godunov);
  CHECK(c.time.step == 0.005);
  CHECK(c.probes[1].name == "far");
  CHECK(c.boundary[0].value().kind == BoundaryCondition::Kind::current);
}

TEST_CASE("setting the step replaces the number of steps") {
  CHECK(shipped("manufactured-4-cell", {"time.step=0.005"}).time.step == 0.005);
}

TEST_CASE("a bad setting is named as one") {
  CHECK_THROWS_WITH(shipped("passive-sheet", {"time.stpe=1"}),
                    ContainsSubstring("--set time.stpe") && ContainsSubstring("`step`"));
  CHECK_THROWS_WITH(shipped("passive-sheet", {"time.step"}), ContainsSubstring("KEY=VALUE"));
  CHECK_THROWS_WITH(shipped("passive-sheet", {"probe[3].name=a"}),
                    ContainsSubstring("has 2 [[probe]]"));
  CHECK_THROWS_WITH(shipped("passive-sheet", {"geometry.body=[1,2]"}),
                    ContainsSubstring("the case is 3D"));
}

TEST_CASE("the resolved case has the defaults and reads back to itself") {
  const Case c =
      shipped("passive-sheet", {"title=say \"hi\" \\ µ", "gap.resistance=inf", "time.step=1e-5"});
  CHECK_THAT(c.resolved,
             ContainsSubstring("scheme = \"second-order\"") && ContainsSubstring("tolerance = "));
  const Case again = parse_case(c.resolved, "case.toml");
  CHECK(again.resolved == c.resolved);
  CHECK(again.title == "say \"hi\" \\ µ");
  CHECK(again.time.step == 1e-5);
}
