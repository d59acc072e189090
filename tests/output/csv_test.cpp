#include "output/csv.hpp"

#include <cmath>

#include "support/catch.hpp"

using namespace voxemi;

TEST_CASE("names stay text in CSV") {
  CHECK(csv_header({"time", "a,\"b\"", "=1+1", "-x"}) == "time,\"a,\"\"b\"\"\",'=1+1,'-x\n");
  CHECK(csv_row({0.1 + 0.2, NAN, -3}) == "0.3,,-3\n");
}
