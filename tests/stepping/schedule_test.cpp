#include "problem/schedule.hpp"

#include "observe/beat.hpp"
#include "support/cases.hpp"
#include "voxemi/simulation.hpp"

using namespace voxemi;
using namespace voxemi::test;

TEST_CASE("steps land on the frames and the end, and are never longer than asked") {
  const Case c =
      shipped("passive-sheet", {"time={start=0.1, end=1.2, step=0.03}", "output.every=0.5"});
  const Schedule schedule(c.time, c.output);
  std::vector<double> frames;
  int steps = 0;
  for (double t = 0.1; !schedule.is_over(t); ++steps) {
    const Schedule::Step step = schedule.step_from(t);
    CHECK(step.length <= 0.03);
    t = step.end;
    if (step.ends_on_frame) frames.push_back(t);
  }
  CHECK(frames == std::vector{0.6, 1.1, 1.2});
  CHECK(steps == 17 + 17 + 4);
  CHECK(schedule.steps() == steps);
}

TEST_CASE("a beat's times are interpolated between samples") {
  FirstBeat beat = FirstBeat::starting_at(-80, -80);
  double t = 0;
  for (const double value : {-80, 20, -30, -80, 40}) beat.extend(++t, 1, value, -20);
  CHECK(beat.activation == Approx(1.6));
  CHECK(beat.apd90 == Approx(3.8 - 1.6));
  CHECK(beat.peak == 40);
}

TEST_CASE("a notch is no new beat, and each beat has the baseline before it") {
  std::vector<Beat> beats(4);
  BeatFinder finder{0, -80};
  double t = 0, last = -80;
  for (const double value : {20, -30, 30, -90, 10, -90, -60, 40})
    finder.extend(++t, 1, std::exchange(last, value), value, -20,
                  [&](int n) -> Beat& { return beats.at(n); });
  REQUIRE(finder.count == 3);
  CHECK(beats[0].peak == 30);
  CHECK(beats[0].apd90 == Approx(3 + 99.0 / 120 - 0.6));
  CHECK(beats[1].activation == Approx(4.7));
  CHECK(beats[1].apd90 == Approx(5.9 - 4.7));
  CHECK(std::isnan(beats[2].apd90));
}

TEST_CASE("a program can step a case through the public header") {
  Simulation simulation(shipped("passive-sheet").file,
                        {"geometry.cells=[1,1,1]", "probe=[]", "membrane.initial=20"});
  while (!simulation.finished()) simulation.step();
  CHECK(simulation.time() == 1);
  CHECK(simulation.membrane_potential().size() == simulation.membrane_centers().size());
  CHECK(simulation.membrane_potential().back() == Approx(-80 + 100 * std::exp(-1 / 5.0)));
}
