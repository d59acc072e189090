#include "platform/passes.hpp"

#include <algorithm>

namespace voxemi {
namespace {

/// The bytes of one thread's tile, chosen to fit in most level-2 caches.
constexpr int cache_budget = 700 << 10;
/// The bytes that a chain touches for each voxel, leaving out coefficients that rows share.
constexpr int bytes_per_voxel = 20;

/// One run of a chain on the host.
///
/// A pass's lag is the number of rows and planes by which it trails the first pass. It grows by one
/// with each later pass that reads neighbours.
///
/// Each thread takes a band of rows along y. It first does the band's interior, which needs no
/// other thread: a pass with lag n stays n rows away from other threads and processes. The borders
/// that this leaves are then done lag by lag, with the ghosts filled in between.
class HostChain {
 public:
  HostChain(const PassGrid& grid, const std::vector<Pass>& chain)
      : grid_(grid), box_(grid.box), chain_(chain) {
    int offset = 0;
    for (const Pass& pass : chain) {
      lags_.push_back(lags_.empty() ? 0 : lags_.back() + (pass.reads_neighbours ? 1 : 0));
      offsets_.push_back(offset);
      offset += pass.result_count * box_.rows();
    }
    by_row_.resize(offset);
  }

  void run() {
    const std::int64_t work = std::int64_t{box_.rows()} * box_.nx * (1 + lags_.back());
    const int threads = work < least_parallel_work ? 1 : working_threads();
    const bool has_bands = threads == 1 || box_.ny >= 6 * threads;
    if (has_bands && grid_.has_radius_one && !grid_.is_shared[0] && !grid_.is_shared[1]) {
      run_in_bands(threads);
    } else {
      run_in_turn(threads);
    }
    collect();
  }

 private:
  struct Range {
    int first, last;
  };

  /// The fused schedule, with one band for each thread.
  void run_in_bands(int bands) {
    const auto for_bands = [&](int lag, const auto& body) {
      for_shares(first_with(lag).label, bands, [&](int begin, int end) {
        for (int band = begin; band < end; ++band)
          body(Range{band * box_.ny / bands, (band + 1) * box_.ny / bands});
      });
    };
    fill_ghosts(0);
    for_bands(0, [&](const Range& band) { do_interior(band); });
    const auto& shared = grid_.is_shared;
    if (bands == 1 && std::find(shared.begin(), shared.end(), true) == shared.end()) return;
    for (int lag = 1; lag <= lags_.back(); ++lag) {
      fill_ghosts(lag);
      for_bands(lag, [&](const Range& band) { do_borders(band, lag); });
    }
  }

  /// The unfused schedule: the passes of each lag cover the whole box before the next lag begins.
  void run_in_turn(int threads) {
    const detail::VoxelTiles tiles{box_};
    for (int lag = 0; lag <= lags_.back(); ++lag) {
      fill_ghosts(lag);
      const auto share = [&](int begin, int end) {
        for (int n = begin; n < end; ++n)
          do_lag(lag, {tiles[n].first_row, tiles[n].last_row}, tiles[n].k);
      };
      threads == 1 ? share(0, tiles.size())
                   : for_shares(first_with(lag).label, tiles.size(), share);
    }
  }

  /// The rows of a band that a pass with this lag can do without other threads or processes.
  Range inner_rows(const Range& band, int lag) const {
    const int first =
        std::min(band.first + (band.first > 0 || grid_.is_shared[2] ? lag : 0), band.last);
    return {first,
            std::max(first, band.last - (band.last < box_.ny || grid_.is_shared[3] ? lag : 0))};
  }
  bool is_inner_plane(int k, int lag) const {
    return k >= (grid_.is_shared[4] ? lag : 0) && k < box_.nz - (grid_.is_shared[5] ? lag : 0);
  }

  void do_interior(const Range& band) {
    const int depth = lags_.back(), planes = std::min(depth + 2, box_.nz);
    const int tile_rows =
        std::clamp(cache_budget / (bytes_per_voxel * planes * box_.nx) - depth, 4, 32);
    for (int j = band.first; j < band.last + depth; j += tile_rows)
      for (int k = 0; k < box_.nz + depth; ++k)
        for (int lag = 0; lag <= depth; ++lag) {
          if (!is_inner_plane(k - lag, lag)) continue;
          const Range inner = inner_rows(band, lag);
          do_lag(lag, {std::max(j - lag, inner.first), std::min(j + tile_rows - lag, inner.last)},
                 k - lag);
        }
  }

  void do_borders(const Range& band, int lag) {
    const Range inner = inner_rows(band, lag);
    for (int k = 0; k < box_.nz; ++k) {
      do_lag(lag, {band.first, is_inner_plane(k, lag) ? inner.first : inner.last}, k);
      do_lag(lag, {inner.last, band.last}, k);
    }
  }

  /// Runs the passes that have this lag on some rows of plane k.
  void do_lag(int lag, const Range& rows, int k) {
    if (rows.first >= rows.last) return;
    for (std::size_t n = 0; n < chain_.size(); ++n)
      if (lags_[n] == lag)
        chain_[n].on_rows(
            rows.first, rows.last, k,
            by_row_.data() + offsets_[n] + chain_[n].result_count * (rows.first + box_.ny * k));
  }

  const Pass& first_with(int lag) const {
    return chain_[std::find(lags_.begin(), lags_.end(), lag) - lags_.begin()];
  }
  void fill_ghosts(int lag) const {
    if (const Pass& pass = first_with(lag); pass.fill_ghosts) pass.fill_ghosts();
  }

  /// Combines the rows' results in the order of the rows, so that a sum does not depend on the
  /// threads.
  void collect() const {
    for (std::size_t n = 0; n < chain_.size(); ++n) {
      const Pass& pass = chain_[n];
      for (int k = 0; k < pass.result_count; ++k) {
        double total = 0;
        for (int row = 0; row < box_.rows(); ++row) {
          const double value = by_row_[offsets_[n] + row * pass.result_count + k];
          total = pass.takes_largest ? std::max(total, value) : total + value;
        }
        pass.results[k] = total;
      }
    }
  }

  const PassGrid& grid_;
  const Box& box_;
  const std::vector<Pass>& chain_;
  /// For each pass: its lag, and where its results for each row start in `by_row_`.
  std::vector<int> lags_, offsets_;
  std::vector<double> by_row_;
};

}  // namespace

void run_passes(const PassGrid& grid, const std::vector<Pass>& chain) {
  if (kernels_run_on_host) return HostChain(grid, chain).run();
  for (const Pass& pass : chain) {
    if (pass.fill_ghosts) pass.fill_ghosts();
    pass.launch();
  }
}

}  // namespace voxemi
