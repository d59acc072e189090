#include "run/mapping/recover_extras.hpp"

#include <memory>
#include <set>

#include "run/mapping/nearest.hpp"

namespace voxemi {
namespace {

/// What the earlier elements say of a voxel that they cross or border.
struct VoxelClues {
  /// The cells beside it, and those that have a part of it. The bath is cell 0.
  std::set<std::int64_t> beside, within;
  int clefts = 0;
  /// How many extra unknowns it most likely had.
  int extras = 0;
};
using Clues = std::map<std::int64_t, VoxelClues>;

Clues gather_clues(const StoredFile& geometry, const Grid& grid,
                   const std::vector<std::int64_t>& own_cells) {
  Clues clues;
  for (const Surface surface : {Surface::membrane, Surface::gap, Surface::cleft}) {
    const std::vector<StoredElement> elements = read_elements(geometry, surface);
    const std::vector<std::pair<Vec3, Vec3>> extents = read_extents(geometry, surface);
    for (int n = 0; n < count(elements); ++n) {
      // A cleft's membranes are drawn off its place, and the cleft itself tells the same.
      if (elements[n].contact != 0) continue;
      // An element on a face has a voxel on either side, and belongs to the lower.
      const Vec3 middle = 0.5 * (extents[n].first + extents[n].second), nudge = 1e-9 * grid.spacing;
      const std::int64_t lower = grid.number(grid.voxel_at(middle - nudge)),
                         upper = grid.number(grid.voxel_at(middle + nudge));
      const auto& cells = elements[n].cells;
      for (const std::int64_t voxel : {lower, upper})
        clues[voxel].beside.insert(cells.begin(), cells.end());
      if (lower == upper) clues[lower].within.insert(cells.begin(), cells.end());
      if (surface == Surface::cleft) ++clues[lower].clefts;
    }
  }
  for (auto& [voxel, clue] : clues)
    clue.extras =
        count(clue.within) - static_cast<int>(clue.within.count(own_cells[voxel])) + clue.clefts;
  return clues;
}

/// The concentrations of the checkpoint's rows.
class BulkRows {
 public:
  BulkRows(const CheckpointReader& checkpoint, const IonSpec& ions)
      : potentials(checkpoint.numbers("bulk/u")) {
    for (const Species& species : ions.species) {
      const std::vector<double>& values = values_.emplace_back(
          checkpoint.numbers("bulk/concentration of " + species.name, potentials.size()));
      double most = 1e-300;
      for (const double value : values) most = std::max(most, value);
      weights_.push_back(1 / (most * count(ions.species)));
    }
  }

  std::int64_t size() const { return static_cast<std::int64_t>(potentials.size()); }

  /// How far a row is from the concentrations expected(ion): from 0 to 1, and about a half between
  /// cytoplasm and bath.
  template <class Expected>
  double misfit(std::int64_t row, const Expected& expected) const {
    double sum = 0;
    for (int ion = 0; ion < count(values_); ++ion)
      sum += weights_[ion] * std::abs(values_[ion][row] - expected(ion));
    return std::fmin(sum, 1);
  }

  const std::vector<double> potentials;

 private:
  std::vector<std::vector<double>> values_;
  std::vector<double> weights_;
};

/// A voxel with other than its likely number of extras, in a list that readings share.
struct Surprise {
  Surprise(std::int64_t at, int found, std::shared_ptr<Surprise> rest)
      : voxel(at), extras(found), earlier(std::move(rest)) {}
  Surprise(const Surprise&) = delete;
  Surprise& operator=(const Surprise&) = delete;
  /// A loop, since recursion through a long list would overflow the stack.
  ~Surprise() {
    while (earlier.use_count() == 1) earlier = std::shared_ptr(earlier->earlier);
  }

  std::int64_t voxel;
  int extras;
  std::shared_ptr<Surprise> earlier;
};

/// One way to deal the rows before `row` to the voxels so far.
struct Reading {
  std::int64_t row = 0;
  double cost = 0;
  std::shared_ptr<Surprise> surprises;
};

/// Extends each reading by a voxel's extras, and keeps the cheapest that reaches each row. A
/// surprise costs far less than taking cytoplasm for bath, and least where an element is near.
std::vector<Reading> extend_readings(const std::vector<Reading>& readings, std::int64_t voxel,
                                     const VoxelClues* clue) {
  const int likely = clue != nullptr ? clue->extras : 0, most = likely + (clue != nullptr ? 32 : 4);
  const double price = clue != nullptr ? 0.02 : 0.04;
  struct Choice {
    double cost = HUGE_VAL;
    const Reading* from = nullptr;
  };
  const std::int64_t first = readings.front().row;
  std::vector<Choice> choices(readings.back().row - first + most + 1);
  for (const Reading& reading : readings)
    for (int extras = 0; extras <= most; ++extras) {
      const double cost = reading.cost + price * std::abs(extras - likely);
      Choice& choice = choices[reading.row - first + extras];
      if (cost < choice.cost) choice = {cost, &reading};
    }
  std::vector<Reading> next;
  for (int n = 0; n < count(choices); ++n) {
    const auto [cost, from] = choices[n];
    if (from == nullptr) continue;
    const auto extras = static_cast<int>(first + n - from->row);
    next.push_back({first + n + 1, cost,
                    extras == likely ? from->surprises
                                     : std::make_shared<Surprise>(voxel, extras, from->surprises)});
  }
  return next;
}

/// Corrects each voxel's number of extras, so that all rows are used and each voxel's own row is
/// like what that voxel is known to hold. This is Viterbi's algorithm with a beam. Returns false if
/// no reading ends with the last row.
bool align_rows(const BulkRows& rows, const EarlierVoxels& voxels, Clues& clues) {
  constexpr double beam = 2;
  const auto all = static_cast<std::int64_t>(voxels.cells.size());
  std::vector<Reading> readings(1);
  for (std::int64_t voxel = 0; voxel < all; ++voxel) {
    const auto known = [&](int ion) { return voxels.concentrations[ion][voxel]; };
    double best = HUGE_VAL;
    for (Reading& reading : readings) {
      const bool leaves_enough = rows.size() - reading.row >= all - voxel;
      reading.cost += leaves_enough ? rows.misfit(reading.row, known) : HUGE_VAL;
      best = std::min(best, reading.cost);
    }
    if (best == HUGE_VAL) return false;
    readings.erase(std::remove_if(readings.begin(), readings.end(),
                                  [&](const Reading& r) { return r.cost > best + beam; }),
                   readings.end());
    const auto clue = clues.find(voxel);
    readings = extend_readings(readings, voxel, clue != clues.end() ? &clue->second : nullptr);
  }
  for (const Reading& reading : readings) {
    if (reading.row != rows.size()) continue;
    for (const Surprise* at = reading.surprises.get(); at != nullptr; at = at->earlier.get())
      clues[at->voxel].extras = at->extras;
    return true;
  }
  return false;
}

/// Tells whose an extra row is, by the potentials and concentrations at the membranes near it.
class RowJudge {
 public:
  RowJudge(const CheckpointReader& checkpoint, const StoredFile& geometry, const IonSpec& ions,
           const BulkRows& rows)
      : ions_(ions), rows_(rows), membranes_(read_elements(geometry, Surface::membrane)) {
    const auto read = [&](const std::string& name) {
      return checkpoint.numbers("membrane/" + name, membranes_.size());
    };
    v_ = read("v");
    for (const Species& species : ions.species) {
      inside_.push_back(read(species.name + " inside"));
      outside_.push_back(read(species.name + " outside"));
    }
    for (int n = 0; n < count(membranes_); ++n)
      for (const std::int64_t cell : {membranes_[n].cells[0], std::int64_t{0}})
        nearest_.add({cell}, membranes_[n].center, n);
  }

  /// The cell of the nearest membrane, or 0.
  std::int64_t nearest_cell(const Vec3& at) {
    const std::int64_t element = nearest_.find({0}, at).item;
    return element < 0 ? 0 : membranes_[element].cells[0];
  }

  /// How badly `row` would suit `cell`, in a voxel at `at` whose own row and cell are as given.
  double misfit(std::int64_t row, std::int64_t cell, const Vec3& at, std::int64_t own_row,
                std::int64_t own_cell) {
    const std::int64_t element = nearest_.find({cell}, at).item;
    const double of_ions = rows_.misfit(row, [&](int ion) {
      return element < 0 ? ions_.species[ion].initial(at, static_cast<double>(cell))
                         : (cell > 0 ? inside_ : outside_)[ion][element];
    });
    const double jump = rows_.potentials[row] - rows_.potentials[own_row],
                 expected = above_bath(cell, at) - above_bath(own_cell, at);
    // An error of 100 mV weighs about as much as taking cytoplasm for bath.
    return of_ions + std::abs(jump - expected) / 200;
  }

 private:
  double above_bath(std::int64_t cell, const Vec3& at) {
    const std::int64_t element = cell > 0 ? nearest_.find({cell}, at).item : -1;
    return element < 0 ? 0 : v_[element];
  }

  const IonSpec& ions_;
  const BulkRows& rows_;
  std::vector<StoredElement> membranes_;
  std::vector<double> v_;
  std::vector<std::vector<double>> inside_, outside_;
  NearestInGroup nearest_;
};

}  // namespace

std::optional<std::vector<ExtraUnknown>> recover_extras(
    const CheckpointReader& checkpoint, const StoredFile& geometry, const Problem& problem,
    const EarlierVoxels& voxels, const std::optional<std::vector<ExtraUnknown>>& likely) {
  const Grid& grid = problem.mesh.grid;
  const IonSpec& ions = problem.c.ions.value();
  const BulkRows rows(checkpoint, ions);
  Clues clues = gather_clues(geometry, grid, voxels.cells);
  if (likely) {
    for (auto& entry : clues) entry.second.extras = 0;
    for (const ExtraUnknown& extra : *likely) {
      ++clues[extra.voxel].extras;
      clues[extra.voxel].beside.insert(extra.cell);
    }
  }
  if (!align_rows(rows, voxels, clues)) return {};

  RowJudge judge(checkpoint, geometry, ions, rows);
  const bool has_cables = geometry.has("membrane/part");
  std::vector<ExtraUnknown> extras;
  for (auto& [voxel, clue] : clues) {
    if (clue.extras == 0) continue;
    const Vec3 at = grid.center(grid.voxel_numbered(voxel));
    const std::int64_t own_cell = voxels.cells[voxel];
    const int first = count(extras);
    clue.beside.insert({0, judge.nearest_cell(at)});
    extras.resize(first + clue.extras);
    // A voxel's extras were its other regions, each once, then its clefts, and then its cables.
    std::set<std::int64_t> taken{own_cell};
    for (int n = count(extras) - 1; n >= first; --n) {
      std::pair<double, std::int64_t> best{HUGE_VAL, 0};
      for (const std::int64_t cell : clue.beside) {
        const bool may_repeat = cell > 0 ? has_cables : clue.clefts > 0,
                   is_likely = likely && (*likely)[n].voxel == voxel && (*likely)[n].cell == cell;
        const double doubt = (taken.count(cell) > 0 && !may_repeat ? 0.1 : 0) +
                             (clue.within.count(cell) > 0 ? 0 : 0.01) + (is_likely ? 0 : 0.02);
        best = std::min(
            best, {doubt + judge.misfit(voxel + n + 1, cell, at, voxel + first, own_cell), cell});
      }
      const bool is_cleft = clue.clefts > 0 && (best.second == 0 || !has_cables);
      extras[n] = {voxel, is_cleft ? 0 : best.second, is_cleft};
      if (is_cleft) --clue.clefts;
      if (!is_cleft) taken.insert(best.second);
    }
  }
  return extras;
}

}  // namespace voxemi
