#include "membrane/substeps.hpp"

#include <algorithm>

namespace voxemi {
namespace {

/// One element, with no current but a stimulus of 40 mV/ms for the first millisecond.
class Patch {
 public:
  explicit Patch(const Kinetics& kinetics)
      : kinetics_(&kinetics),
        values_(kinetics.initial_block()),
        rates_(kinetics.rates_per_block()) {}

  void run(double duration, double step) {
    for (auto left = std::lround(std::ceil(duration / step)); left > 0; --left, time_ += step) {
      rates_[Batch::stimulus * Batch::lanes] =
          static_cast<float>(40 * std::clamp((1 - time_) / step, 0.0, 1.0));
      kinetics_->model.advance_block({values_.data(), rates_.data(), kinetics_->constants.data(), 1,
                                      1, time_, step, kinetics_->gain},
                                     0, 1);
      peak_ = std::max(peak_, values_[0]);
      area_ += step * (values_[0] - kinetics_->model.rest);
    }
  }

  /// NaN agrees with nothing.
  bool agrees_with(const Patch& finer) const {
    bool close = std::abs(peak_ - finer.peak_) < 1 &&
                 std::abs(area_ - finer.area_) < 0.0015 * std::abs(finer.area_) + 1 &&
                 std::abs(values_[0] - finer.values_[0]) < 1;
    const MembraneModel& model = kinetics_->model;
    for (int n = 0; n < model.state_count - model.gate_count; ++n) {
      const std::size_t at = static_cast<std::size_t>(Batch::value_rows + n) * Batch::lanes;
      close =
          close && std::abs(values_[at] - finer.values_[at]) <=
                       0.1 * (std::abs(finer.values_[at]) + std::abs(model.states[n].value)) + 1e-6;
    }
    return close;
  }

 private:
  const Kinetics* kinetics_;
  std::vector<double> values_;
  std::vector<float> rates_;
  double time_ = 0, peak_ = -HUGE_VAL, area_ = 0;
};

}  // namespace

double longest_substep(const Kinetics& kinetics, double step, bool after_upstroke) {
  constexpr double shortest = 1e-3;
  Patch start(kinetics);
  if (after_upstroke) start.run(10, longest_substep(kinetics, 0.02, false));
  const double duration = step * std::ceil((after_upstroke ? 500 : 30) / step);
  const auto trial = [&](double substep) {
    Patch patch = start;
    patch.run(duration - substep / 2, substep);
    return patch;
  };
  if (step <= shortest) return step;
  for (Patch coarse = trial(step); step > shortest; step /= 2) {
    Patch fine = trial(step / 2);
    if (coarse.agrees_with(fine)) break;
    coarse = std::move(fine);
  }
  return step;
}

}  // namespace voxemi
