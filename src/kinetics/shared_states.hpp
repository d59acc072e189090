#pragma once

#include <cstdint>

#include "kinetics/host_batch.hpp"
#include "kinetics/kinetics.hpp"
#include "platform/views.hpp"

namespace voxemi {

/// One variable of a batch, by slot.
template <class T>
struct BatchRow {
  T* first;
  int block_stride;

  BatchRow(T* values, int rows, int row)
      : first(values + (values != nullptr ? row * kernel::Batch::lanes : 0)),
        block_stride(rows * kernel::Batch::lanes) {}
  KOKKOS_FORCEINLINE_FUNCTION T& operator()(int n) const {
    return first[std::int64_t{n / kernel::Batch::lanes} * block_stride + n % kernel::Batch::lanes];
  }
};

/// Further potentials that, like v, must vary little over a subpatch, such as Nernst potentials.
/// Signal n has a value for each element, starting at `values + offsets[n]`.
struct Signals {
  const double* values = nullptr;
  const std::int64_t* offsets = nullptr;
  int size = 0;
};

/// The states of one model on the device.
///
/// Each patch is divided into subpatches, by halving it as often as it takes for v to vary little
/// over each. The elements of a subpatch share one slot of the batch. Two halves become one
/// subpatch again when their voltages and states agree, and their states are then averaged by area.
class SharedStates {
 public:
  /// `tolerance` is the case's `patch_tolerance`.
  SharedStates(const Kinetics& kinetics, const Mesh& mesh, double tolerance);

  /// A view of the subpatches for kernels. Members are numbered as in `Patches::members`.
  struct Subpatches {
    /// Each member's element, the slot of its subpatch, and its area as a weight.
    const int *element, *slot;
    const float* weight;
    /// A slot's members are [first[slot], first[slot + 1]).
    const int* first;
    int size;
  };
  Subpatches subpatches() const {
    return {element_.data(), slot_.data(), weight_.data(), slots_.first.data(), layout_.size};
  }

  const Kinetics& kinetics() const { return *kinetics_; }
  int members() const { return count(element_); }
  const BatchLayout& layout() const { return layout_; }
  kernel::Batch batch(double time = 0) const;

  /// Divides and joins the subpatches to suit the present v and signals, which are by element.
  void follow(const Array<double>& v, const Signals& signals);

  /// Copies a row of the batch to the elements. The rows of `values` are numbered first, and then
  /// those of `rates`.
  void read_row(int row, const Array<double>& by_element) const;
  /// Sets a row from values by element, after dividing each subpatch over which those differ.
  void write_row(int row, const Array<double>& by_element);

  /// Chooses subpatches over which `by_element` varies by at most `spread`, and moves the states to
  /// them. With `may_join` false, subpatches are only divided.
  void regroup(const double* by_element, double spread, bool may_join, const Signals& signals = {});

 private:
  struct Slots {
    Array<int> first;
    Array<double> values;
    Array<float> rates;
  };
  Slots make_slots(int blocks) const;

  const Kinetics* kinetics_;
  /// How far v may vary over a subpatch, and the relative difference up to which the states of two
  /// subpatches count as alike: 1% for each mV of the tolerance.
  double spread_, state_tolerance_;
  BatchLayout layout_;
  Array<int> element_, slot_, patch_start_, constant_row_;
  Array<float> weight_;
  Array<double> constants_, floors_;
  /// For each patch: a bit for each member that begins a subpatch, now and as planned.
  Array<std::uint64_t> cuts_, new_cuts_;
  Array<int> new_first_slot_, scratch_;
  /// `regroup` moves the states into `spare_` and swaps the two. The spare is freed if it is large.
  Slots slots_, spare_;
};

}  // namespace voxemi
