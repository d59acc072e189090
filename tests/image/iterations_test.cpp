#include <filesystem>

#include "build_info.hpp"
#include "support/cases.hpp"

using namespace voxemi;
using namespace voxemi::test;

TEST_CASE("the synthetic myocardium takes at most 20 iterations", "[long]") {
  CHECK(iterations_from_zero(shipped("myocardium")) <= 20);
}

TEST_CASE("the ovule and the neuropil take few iterations", "[long]") {
  const std::string folder = std::string(build_info::source_folder) + "/../shared/data/labels/";
  if (!std::filesystem::exists(folder)) {
    WARN("skipped: ../shared/data is not here");
    return;
  }
  const auto iterations = [&](const std::string& name, const Settings& settings = {}) {
    return iterations_from_zero(
        load_case(fmt::format("{}/benchmarks/{}.toml", build_info::source_folder, name), settings));
  };
  CHECK(iterations("ovule") <= 12);
  CHECK(iterations("neuropil") <= 17);
  CHECK(iterations("ovule", {"geometry.surface=fitted"}) <= 12);
  CHECK(iterations("neuropil", {"geometry.surface=fitted"}) <= 26);
}
