#include "case/units.hpp"

#include "support/catch.hpp"
#include "voxemi/error.hpp"

using namespace voxemi;

namespace {
double read(const std::string& text, const Quantity& wanted, UnitSystem units = {}) {
  return parse_quantity(text, wanted, units, {"a.toml", 3, "key"});
}
}  // namespace

TEST_CASE("a unit converts to the key's own") {
  CHECK(read("0.4 S/m", quantity::conductivity) == Approx(4));
  CHECK(read("10 us", quantity::time) == 0.01);
  CHECK(read("2 µm", quantity::length) == 2);
  CHECK(read("2\u03BCm", quantity::length) == 2);
  CHECK(read("1e-2 cm", quantity::length) == Approx(100));
  CHECK(read("4.5 Ohm cm^2", quantity::resistance) == Approx(0.0045));
  CHECK(read("2 kΩ·cm²", quantity::resistance) == 2);
  CHECK(read("0.01 F/m2", quantity::capacitance) == Approx(1));
  CHECK(read("1 A m^-2", quantity::current_density) == Approx(100));
  CHECK(read("−0.08 V", quantity::potential) == Approx(-80));
  CHECK(read("3", quantity::length) == 3);
}

TEST_CASE("a wrong unit is refused with its place") {
  CHECK_THROWS_WITH(read("2 ms", quantity::length), ContainsSubstring("a.toml:3: key") &&
                                                        ContainsSubstring("not that of a length"));
  CHECK_THROWS_WITH(read("2 furlong", quantity::length), ContainsSubstring("unknown"));
  CHECK_THROWS_WITH(read("0,5 um", quantity::length), ContainsSubstring("decimal point"));
  CHECK_THROWS_WITH(read("2 um", quantity::length, {false}), ContainsSubstring("units = \"none\""));
  for (const char* text : {"", "um", "2 um/", "2 um^", "2 3 um", "1e999 um"})
    CHECK_THROWS_AS(read(text, quantity::length), InputError);
}

TEST_CASE("mega is taken for ohms and for MV/m alone") {
  CHECK(read("2 MOhm cm^2", quantity::resistance) == 2000);
  CHECK(read("2 MV/m", quantity::field) == 2000);
  CHECK_THROWS_WITH(read("2 MV/um", quantity::field), ContainsSubstring("did you mean `mV/um`"));
}
