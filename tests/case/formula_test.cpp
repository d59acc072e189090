#include "case/formula.hpp"

#include "support/catch.hpp"

using namespace voxemi;

namespace {
double value(const std::string& text) {
  return Formula(text, "xyztk", {"a.toml", 7, "key"})({1, 2, 3}, 4, 5);
}
}  // namespace

TEST_CASE("formulas follow the usual rules") {
  CHECK(value("x + 10*y + 100*z + 1000*t + 10000*k") == 54321);
  CHECK(value("-y^2") == -4);
  CHECK(value("+y^3^2") == 512);
  CHECK(value("z - y - x") == 0);
  CHECK(value("t / y / y") == 1);
  CHECK(value("ln(exp(y)) + sqrt (t) + sin(pi/2)") == Approx(5));
  CHECK(value("x < y && z >= 3") == 1);
  CHECK(value("x > y or k != 5") == 0);
  CHECK(value("k == 5 ? (x > y ? 1 : 2) : 3") == 2);
  CHECK(value("mod(-k, z) + min(x, y) + 10*max(x, y)") == 22);
  CHECK(value("x < 0 ? ln(-x) : 7") == 7);
}

TEST_CASE("a formula that would be misread is refused") {
  CHECK_THROWS_WITH(value("sin(x"), ContainsSubstring("a.toml:7: key: broken formula"));
  CHECK_THROWS_WITH(value("sqr(x)"), ContainsSubstring("did you mean `sqrt`"));
  CHECK_THROWS_WITH(value("x + l"), ContainsSubstring("`l` has no meaning"));
  CHECK_THROWS_WITH(value("k = 2"), ContainsSubstring("=="));
  CHECK_THROWS_WITH(value("0,5"), ContainsSubstring("decimal point"));
  CHECK_THROWS_WITH(value("0 < x < 2"), ContainsSubstring("do not chain"));
  CHECK_THROWS_WITH(value("2 x"), ContainsSubstring("broken formula"));
  CHECK_THROWS_WITH(value("1/0"), ContainsSubstring("infinity"));
  CHECK_THROWS_WITH(value("ln(x - 2)"), ContainsSubstring("NaN at x = 1"));
}
