#include "run/run.hpp"
#include "support/cases.hpp"
#include "voxemi/kinetics_math.hpp"

using namespace voxemi;
using namespace voxemi::test;

namespace {

ProbeSummary single_cell(const std::string& model, const Settings& settings = {}) {
  return run_case(shipped("myocyte", Settings{"membrane.model=" + model} + settings))
      .summary.probes[0];
}

double delay(const std::string& name, const Settings& settings = {}) {
  const std::vector<ProbeSummary> probes = run_case(shipped(name, settings)).summary.probes;
  return probes[1].activation - probes[0].activation;
}

const std::vector<std::string> models{"hodgkin-huxley-1952", "gray-pathmanathan-2016",
                                      "ten-tusscher-2006", "grandi-2010", "courtemanche-1998"};

}  // namespace

TEMPLATE_TEST_CASE("the kernels' exp and log match the library's", "", float, double) {
  double worst = 0;
  for (int n = -4000; n <= 4000; ++n) {
    const auto x = static_cast<TestType>(n * std::abs(n) * 2.5e-6 + 1e-9),
               y = static_cast<TestType>(std::exp(x) * 1.01);
    const long double wide = x;
    for (const long double ratio :
         {kinetics::exp(x) / std::exp(wide), kinetics::expm1(x) / std::expm1(wide),
          kinetics::log(y) / std::log(static_cast<long double>(y))})
      worst = std::max(worst, static_cast<double>(std::abs(ratio - 1)));
  }
  CHECK(worst < 8 * std::numeric_limits<TestType>::epsilon());
  const auto power = [](TestType base, TestType exponent) { return kinetics::pow(base, exponent); };
  CHECK(power(-2, 3) == Approx(-8));
  CHECK(power(-2, -2) == Approx(0.25));
  CHECK(power(0, 0.01) == 0);
  CHECK(power(0, 0) == 1);
  CHECK(std::isnan(power(-2, 0.5)));
  CHECK(std::isnan(kinetics::log(TestType{-1})));
  CHECK(std::isnan(kinetics::exp(TestType{NAN})));
}

TEST_CASE("each built-in model gives the action potential of an independent integrator", "[long]") {
  // The reference values come from the CellML files, by LSODA at a relative tolerance of 1e-9.
  const auto [number, crossing, peak, apd90] =
      GENERATE(table<int, double, double, double>({{0, 10.818, 33.72, 3.45},
                                                   {1, 11.460, 36.90, 215.09},
                                                   {2, 11.072, 35.67, 291.65},
                                                   {3, 10.942, 38.68, 282.98},
                                                   {4, 11.116, 24.66, 306.80}}));
  CAPTURE(models[number]);
  const ProbeSummary got =
      single_cell(models[number], {fmt::format("time.end={}", std::ceil(apd90 + 20))});
  CHECK(got.activation == Approx(crossing).margin(0.01).epsilon(0));
  CHECK(got.peak == Approx(peak).margin(0.5));
  CHECK(got.apd90 == Approx(apd90).epsilon(0.005).margin(0.02));
}

TEST_CASE("a long step is split as the model needs", "[long]") {
  const std::string model = GENERATE(from_range(models));
  CAPTURE(model);
  CHECK(single_cell(model, {"time={end=30, step=1}"}).final ==
        Approx(single_cell(model, {"time.end=30"}).final).margin(1));
}

TEST_CASE("a model that starts on a 0/0 voltage behaves as it does beside it") {
  const auto [number, voltage] = GENERATE(table<int, double>({{0, -50},
                                                              {0, -65},
                                                              {2, 15},
                                                              {2, 0},
                                                              {3, 0},
                                                              {3, -5},
                                                              {4, -47.13},
                                                              {4, -14.1},
                                                              {4, 3.3328},
                                                              {4, 19.9},
                                                              {4, -10},
                                                              {4, 7.9}}));
  CAPTURE(models[number], voltage);
  const auto from = [&, model = models[number]](double v) {
    return single_cell(model,
                       {"time.end=0.05", "stimulus=[]", fmt::format("membrane.initial={}", v)})
        .final;
  };
  CHECK(from(voltage) == Approx((from(voltage - 0.01) + from(voltage + 0.01)) / 2).margin(0.005));
}

TEST_CASE("the 2D strand conducts at the velocities of independent codes", "[long]") {
  // Velocities in m/s, over 1 mm. The limit is from BEMI's boundary elements.
  CHECK(1 / delay("strand-2d", {"gap.resistance=1e-9"}) == Approx(1.268).epsilon(0.005));
  CHECK(1 / delay("strand-2d") == Approx(1.040).epsilon(0.01));
  CHECK(1 / delay("strand-2d", {"gap.resistance=0.005"}) == Approx(0.783).epsilon(0.01));
}

TEST_CASE("the 3D strand has the delay of the EMI book's finite differences", "[long]") {
  CHECK(delay("strand-3d") == Approx(1.639).epsilon(0.04));
}

TEST_CASE("the velocity converges at second order in time", "[long]") {
  const double coarse = delay("strand-2d", {"time.step=0.02"}), middle = delay("strand-2d"),
               fine = delay("strand-2d", {"time.step=0.005"});
  CHECK(std::log2((coarse - middle) / (middle - fine)) == Approx(2).margin(0.2));
  CHECK(coarse == Approx(fine + (fine - middle) / 3).epsilon(0.003));
}

TEST_CASE("adaptive steps keep a paced beat's delay and duration", "[long]") {
  const Settings strand{"geometry={kind='lattice', cells=[30,1], body=[100,20], margin=20}",
                        "grid.spacing=20",
                        "stimulus[1].cells=[1,2]",
                        "membrane.model=gray-pathmanathan-2016",
                        "time.end=303",
                        "stimulus[1].period=300"};
  const Summary fixed = run_case(shipped("strand-2d", strand)).summary;
  const Summary adaptive =
      run_case(shipped("strand-2d", strand + Settings{"time.adaptive=true"})).summary;
  CHECK(adaptive.steps < fixed.steps / 10);
  for (const int n : {0, 1}) {
    CHECK(adaptive.probes[n].activation == Approx(fixed.probes[n].activation).epsilon(0.005));
    CHECK(adaptive.probes[n].apd90 == Approx(fixed.probes[n].apd90).epsilon(0.005));
    CHECK(adaptive.probes[n].final == Approx(fixed.probes[n].final).margin(1));
  }
}

TEST_CASE("adaptive steps agree with fixed ones on a strand over five beats", "[long]") {
  const Settings strand{"geometry={kind='lattice', cells=[12,1], body=[100,20], margin=20}",
                        "grid.spacing=20",
                        "membrane.model=ten-tusscher-2006",
                        "stimulus=[{cells=[1,2], amplitude=200, duration=1, period=350}]",
                        "probe=[{name='v', quantity='v', at=[1000,10]}]",
                        "time={end=1750, step=0.02}"};
  const auto beats = [&](const char* adaptive) {
    return run_case(shipped("strand-2d", strand + Settings{adaptive})).summary.probes[0].beats;
  };
  const std::vector<Beat> fixed = beats("time.adaptive=false"),
                          adaptive = beats("time.adaptive=true");
  REQUIRE(fixed.size() == 5);
  REQUIRE(adaptive.size() == 5);
  for (int n = 0; n < 5; ++n) {
    CHECK(std::abs(adaptive[n].activation - fixed[n].activation) < 0.02);
    CHECK(std::abs(adaptive[n].peak - fixed[n].peak) < 0.5);
    CHECK(std::abs(adaptive[n].apd90 - fixed[n].apd90) < 1);
  }
}

TEST_CASE("parameters and models follow their regions", "[long]") {
  const Settings small{"geometry.margin=[100,50]"};
  const double plain = delay("strand-2d", small);
  CHECK(delay("strand-2d",
              small + Settings{"membrane.region=[{where='x > 900', parameters={g_Na=5}}]"}) >
        1.1 * plain);
  CHECK(delay("strand-2d",
              small + Settings{"membrane.parameters.g_Na=1",
                               "membrane.region=[{parameters={fast_sodium_current.g_Na=7.8}}]"}) ==
        Approx(plain));
  CHECK(std::isnan(delay(
      "strand-2d", small + Settings{"gap.region=[{where='abs(x - 1450) < 1', resistance=inf}]"})));
  CHECK(std::isnan(delay(
      "strand-2d",
      small +
          Settings{
              "membrane.region=[{where='x > 1200', model='passive', resistance=0.1, rest=-81}]"})));
}

TEST_CASE("a model's currents per area do not grow with the capacitance") {
  // At rest there is no ionic current, so v first rises by stimulus × time / C.
  const auto rise = [](const char* model, double capacitance, double end) {
    const Settings settings{fmt::format("membrane.capacitance={}", capacitance),
                            "membrane.initial=-70", "stimulus=[]",
                            fmt::format("time={{end={}, steps=10}}", end)};
    return single_cell(model, settings).final + 70;
  };
  CHECK(rise("hodgkin-huxley-1952", 2, 0.001) ==
        Approx(rise("hodgkin-huxley-1952", 1, 0.001) / 2).epsilon(0.01));
  CHECK(rise("ten-tusscher-2006", 2, 0.001) ==
        Approx(rise("ten-tusscher-2006", 1, 0.001)).epsilon(0.01));
}

TEST_CASE("pulses between the steps' times bring their whole charge") {
  const Settings paced{"membrane={resistance=inf, capacitance=2}", "time={end=10, step=0.3}",
                       "stimulus=[{amplitude=8, start=0.11, duration=0.07, period=1.9, count=4}, "
                       "{amplitude=-1, start=0.15, duration=0.5}]"};
  CHECK(run_case(shipped("myocyte", paced)).summary.probes[0].final ==
        Approx((4 * 8 * 0.07 - 0.5) / 2));
}
