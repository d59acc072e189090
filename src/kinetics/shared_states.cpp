#include "kinetics/shared_states.hpp"

#include "platform/running_sum.hpp"

namespace voxemi {
namespace {

using kernel::Batch;
/// A patch's division: bit n is set if its member n begins a subpatch.
using Cuts = std::uint64_t;

/// A mask of the bits below `end`, which is from 1 to 64.
KOKKOS_FORCEINLINE_FUNCTION Cuts bits_below(int end) { return ~Cuts{0} >> (64 - end); }

/// Chooses the subpatches of one patch, by walking its tree of halves depth first. A range that is
/// not divided stays so while max v − min v ≤ spread, and likewise for each signal. Two halves join
/// if they vary by less than spread / 2 together, and their states are alike.
struct Planner {
  SharedStates::Subpatches subpatches;
  Batch batch;
  const int* patch_start;
  const Cuts* cuts;
  const double *v, *floors;
  int unknowns;
  double spread, state_tolerance;
  bool may_join;
  Cuts* new_cuts;
  int* new_size;
  Signals signals;

  /// Whether |a − b| ≤ state_tolerance (|a| + floor) for every state of two slots.
  KOKKOS_INLINE_FUNCTION bool are_alike(int slot, int other) const {
    const double *a = batch.values_at(slot), *b = batch.values_at(other);
    for (int n = 1; n < unknowns; ++n)
      if (!(std::fabs(a[n * Batch::lanes] - b[n * Batch::lanes]) <=
            state_tolerance * (std::fabs(a[n * Batch::lanes]) + floors[n])))
        return false;
    return true;
  }

  KOKKOS_INLINE_FUNCTION double spread_of(const double* values, int begin, int end) const {
    double least = values[subpatches.element[begin]], most = least;
    for (int n = begin + 1; n < end; ++n) {
      VOXEMI_KEEP_SCALAR;
      const double value = values[subpatches.element[n]];
      least = value < least ? value : least;
      most = value > most ? value : most;
    }
    return most - least;
  }

  KOKKOS_INLINE_FUNCTION double spread_over(int begin, int end) const {
    double widest = spread_of(v, begin, end);
    for (int n = 0; n < signals.size; ++n) {
      const double other = spread_of(signals.values + signals.offsets[n], begin, end);
      widest = other > widest ? other : widest;
    }
    return widest;
  }

  /// Returns 1 if the patch's subpatches change.
  KOKKOS_INLINE_FUNCTION int operator()(int patch) const {
    const int first = patch_start[patch], size = patch_start[patch + 1] - first;
    const Cuts old = cuts[patch];
    Cuts chosen = 0;
    int taken = 0, depth = 0, ends[8] = {size};
    for (int begin = 0; depth >= 0;) {
      const int end = ends[depth], middle = Patches::middle(begin, end);
      const Cuts inner = old & bits_below(end) & ~bits_below(begin + 1);
      // Joining at half the spread keeps a subpatch from being divided and joined in turn.
      const bool is_subpatch =
          inner == 0
              ? end - begin == 1 || !(spread_over(first + begin, first + end) > spread)
              : may_join && inner == Cuts{1} << middle &&
                    spread_over(first + begin, first + end) < spread / 2 &&
                    are_alike(subpatches.slot[first + begin], subpatches.slot[first + middle]);
      if (is_subpatch) {
        chosen |= Cuts{1} << begin;
        ++taken;
        begin = ends[depth--];
      } else {
        // The upper half is what is left of this range after the lower.
        ends[++depth] = middle;
      }
    }
    new_cuts[patch] = chosen;
    new_size[patch] = taken;
    return chosen != old ? 1 : 0;
  }
};

/// Fills a new slot from the old slot of its members. Where two subpatches a and b join, it gets
/// their mean by area: y = y_a + (y_b − y_a) A_b / (A_a + A_b).
struct Mover {
  SharedStates::Subpatches old;
  Batch from, to;
  const int* first;
  int size;

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION static void blend(const T* a, const T* b, T share, int rows, T* out) {
    for (int at = 0; at < rows * Batch::lanes; at += Batch::lanes) {
      VOXEMI_KEEP_SCALAR;
      out[at] = a == b ? a[at] : a[at] + share * (b[at] - a[at]);
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(int n) const {
    // The lanes after the last subpatch repeat it.
    const int subpatch = n < size ? n : size - 1, begin = first[subpatch],
              end = first[subpatch + 1];
    const int lower = old.slot[begin], upper = old.slot[end - 1];
    double all = 0, in_upper = 0;
    for (int member = begin; lower != upper && member < end; ++member) {
      all += old.weight[member];
      in_upper += old.slot[member] == upper ? old.weight[member] : 0;
    }
    const double share = all > 0 ? in_upper / all : 0;
    blend(from.values_at(lower), from.values_at(upper), share, from.value_rows, to.values_at(n));
    blend(from.rates_at(lower), from.rates_at(upper), static_cast<float>(share), from.rate_rows,
          to.rates_at(n));
  }
};

}  // namespace

SharedStates::SharedStates(const Kinetics& kinetics, const Mesh& mesh, double tolerance)
    : kinetics_(&kinetics),
      // The tolerance is in mV, and is scaled for a model whose v runs from 0 to 1.
      spread_(tolerance * kinetics.model.voltage_scale()),
      state_tolerance_(tolerance / 100),
      layout_(kinetics.model, kinetics.constants, kinetics.patches.size(), kinetics.species),
      patch_start_(to_device("kinetics/patches/start", kinetics.patches.start)),
      constant_row_(to_device("kinetics/batch/constant row", layout_.constant_row)),
      constants_(to_device("kinetics/batch/constants", kinetics.constants.common)),
      slots_(make_slots(layout_.blocks)) {
  const Patches& patches = kinetics.patches;
  std::vector<int> elements, slots;
  std::vector<float> weights;
  for (int patch = 0; patch < patches.size(); ++patch)
    for (int n = patches.start[patch]; n < patches.start[patch + 1]; ++n) {
      elements.push_back(kinetics.elements[patches.members[n]]);
      weights.push_back(std::max(static_cast<float>(mesh.elements[elements.back()].area), 1e-30F));
      slots.push_back(patch);
    }
  element_ = to_device("kinetics/patches/element", elements);
  slot_ = to_device("kinetics/patches/slot", slots);
  weight_ = to_device("kinetics/patches/weight", weights);

  std::vector<double> floors(kinetics.model.unknown_count());
  for (int n = 0; n < count(floors); ++n) floors[n] = kinetics.model.floor(n);
  floors_ = to_device("kinetics/batch/floors", floors);

  std::vector<int> first = patches.start;
  first.resize(slots_.first.size());
  copy_to_device(slots_.first, first);
  // Each patch starts as one subpatch, and all its members have the same rows.
  std::vector<int> rows(patches.size());
  for (int patch = 0; patch < patches.size(); ++patch) rows[patch] = patches.members[first[patch]];
  const Columns start = kinetics.start.select(rows), constants = kinetics.constants.select(rows);
  if (kernels_run_on_host) {
    layout_.fill(start, constants, slots_.values.data());
  } else {
    std::vector<double> values(slots_.values.size());
    layout_.fill(start, constants, values.data());
    copy_to_device(slots_.values, values);
  }
  fill_array(slots_.rates, 0.0F);

  if (patches.size() == members()) return;
  cuts_ = to_device("kinetics/patches/cuts", std::vector<Cuts>(patches.size(), 1));
  new_cuts_ = zeros<Cuts>("kinetics/patches/new cuts", patches.size());
  new_first_slot_ = zeros<int>("kinetics/patches/first slot", patches.size());
  scratch_ = zeros<int>("kinetics/patches/scratch", patches.size());
}

SharedStates::Slots SharedStates::make_slots(int blocks) const {
  const std::size_t lanes = std::size_t{1} * blocks * Batch::lanes;
  return {uninitialised<int>("kinetics/batch/first member", lanes + 1),
          uninitialised<double>("kinetics/batch/values", lanes * layout_.value_rows),
          uninitialised<float>("kinetics/batch/rates", lanes * layout_.rate_rows)};
}

Batch SharedStates::batch(double time) const {
  return {slots_.values.data(), slots_.rates.data(), layout_.blocks,       layout_.value_rows,
          layout_.rate_rows,    constants_.data(),   constant_row_.data(), time};
}

void SharedStates::follow(const Array<double>& v, const Signals& signals) {
  regroup(v.data(), spread_, true, signals);
}

void SharedStates::regroup(const double* by_element, double spread, bool may_join,
                           const Signals& signals) {
  const int patches = count(cuts_);
  if (patches == 0) return;
  const Subpatches old = subpatches();
  const Batch from = batch();
  const int* patch_start = patch_start_.data();
  int* first_slot = new_first_slot_.data();
  const Planner plan{old,
                     from,
                     patch_start,
                     cuts_.data(),
                     by_element,
                     floors_.data(),
                     count(floors_),
                     spread,
                     state_tolerance_,
                     may_join,
                     new_cuts_.data(),
                     first_slot,
                     signals};
  const std::int64_t cost = 4 * (std::int64_t{members()} / patches);
  if (sum_each("kinetics/patches/plan", patches, plan, cost) == 0) return;
  const auto size = static_cast<int>(sum_over(
      "kinetics/patches/count", patches, KOKKOS_LAMBDA(int n) { return first_slot[n]; }));
  make_running_sum(new_first_slot_, scratch_);
  std::swap(cuts_, new_cuts_);

  layout_.size = size;
  layout_.blocks = (size + Batch::lanes - 1) / Batch::lanes;
  const int lanes = layout_.blocks * Batch::lanes, all = members();
  if (count(spare_.first) <= lanes || count(spare_.first) > 4 * lanes) {
    spare_ = {};
    spare_ = make_slots(std::min(layout_.blocks + layout_.blocks / 4, all / Batch::lanes + 1));
  }
  std::swap(slots_, spare_);
  const Cuts* cuts = cuts_.data();
  int *first = slots_.first.data(), *slot = slot_.data();
  for_each(
      "kinetics/patches/list", patches,
      KOKKOS_LAMBDA(int patch) {
        int next = first_slot[patch], member = patch_start[patch];
        for (Cuts left = cuts[patch]; left != 0; left >>= 1U, ++member)
          if ((left & 1U) != 0) first[next++] = member;
        if (patch == 0) first[size] = all;
      },
      cost);
  for_each("kinetics/patches/move", lanes, Mover{old, from, batch(), first, size},
           2 * from.value_rows);
  for_each(
      "kinetics/patches/assign", size, KOKKOS_LAMBDA(int n) {
        if (slot[first[n]] == n && slot[first[n + 1] - 1] == n) return;
        for (int member = first[n]; member < first[n + 1]; ++member) slot[member] = n;
      });
  if (4 * std::int64_t{count(spare_.first)} > std::max(all, 1 << 18)) spare_ = {};
}

void SharedStates::read_row(int row, const Array<double>& by_element) const {
  const Subpatches at = subpatches();
  const Batch states = batch();
  double* out = by_element.data();
  for_each(
      "kinetics/read state", members(), KOKKOS_LAMBDA(int n) {
        out[at.element[n]] =
            row < states.value_rows
                ? states.values_at(at.slot[n])[row * Batch::lanes]
                : states.rates_at(at.slot[n])[(row - states.value_rows) * Batch::lanes];
      });
}

void SharedStates::write_row(int row, const Array<double>& by_element) {
  const double* in = by_element.data();
  regroup(in, 0, false);
  const Subpatches at = subpatches();
  const Batch states = batch();
  for_each(
      "kinetics/write state", states.blocks * Batch::lanes, KOKKOS_LAMBDA(int n) {
        const double value = in[at.element[at.first[n < at.size ? n : at.size - 1]]];
        if (row < states.value_rows) {
          states.values_at(n)[row * Batch::lanes] = value;
        } else {
          states.rates_at(n)[(row - states.value_rows) * Batch::lanes] = static_cast<float>(value);
        }
      });
}

}  // namespace voxemi
