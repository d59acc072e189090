
#include <algorithm>

#include "case/readers.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

void read_pulses(const Section& table, const TimeSpec& time, PulseTrain& pulses) {
  pulses.duration = table.number("duration", quantity::time, Limit::positive);
  if (table.has("times")) {
    for (const char* key : {"start", "period", "count"})
      if (table.has(key))
        table.origin(key).refuse("`times` lists every pulse's start; remove one of the two");
    pulses.times = table.numbers("times", quantity::time, Limit::finite);
    if (pulses.times.empty()) table.origin("times").refuse("this list is empty; give a time");
    std::sort(pulses.times.begin(), pulses.times.end());
    pulses.start = pulses.times.front();
    return;
  }
  pulses.start = table.number("start", quantity::time, Limit::finite, time.start);
  if (!table.has("period") && !table.has("count")) return;
  pulses.period = table.number("period", quantity::time, Limit::positive);
  if (pulses.period < pulses.duration || (time.end - time.start) / pulses.period > 1e7)
    table.origin("period").refuse(
        "this is shorter than the duration, or makes over ten million pulses; lengthen it");
  pulses.count =
      table.has("count") ? static_cast<double>(table.integer("count", 1000000000)) : HUGE_VAL;
}

Stimulus read_stimulus(const Section& table, const TimeSpec& time) {
  const std::string variables = "xyzknta";
  Stimulus stimulus;
  stimulus.selection = read_selection(table, "xyzkn");
  stimulus.ion = read_ion_name(table);
  if (table.one_of("amplitude", "conductance") == "conductance") {
    stimulus.strength =
        table.formula("conductance", quantity::conductance, variables, Limit::not_negative);
    if (stimulus.ion && table.has("reversal"))
      table.origin("reversal").refuse("with `ion` the reversal is that ion's; remove this");
    stimulus.reversal =
        stimulus.ion ? Formula() : table.formula("reversal", quantity::potential, variables);
  } else if (table.has("reversal")) {
    table.origin("reversal").refuse("this goes with `conductance`, not `amplitude`; remove it");
  } else {
    stimulus.strength = table.formula("amplitude", quantity::current_density, variables);
  }
  read_pulses(table, time, stimulus);
  return stimulus;
}

}  // namespace

std::vector<Stimulus> read_stimuli(const Section& top, const TimeSpec& time) {
  std::vector<Stimulus> stimuli;
  for (const Section& table : top.tables("stimulus")) {
    table.allow({"cells", "where", "amplitude", "conductance", "reversal", "start", "times",
                 "duration", "period", "count", "ion"});
    if (top.has("ions") && !table.has("ion"))
      table.origin().refuse("no ion carries this stimulus; name one, as in ion = \"Na\"");
    if (top.has("exact"))
      table.origin().refuse("an exact solution assumes no stimulus; remove one of them");
    stimuli.push_back(read_stimulus(table, time));
  }
  return stimuli;
}

}  // namespace voxemi
