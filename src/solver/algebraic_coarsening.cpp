#include "solver/algebraic_coarsening.hpp"

#include <algorithm>
#include <queue>

namespace voxemi {
namespace {

/// A link is strong if it has at least this share of its node's largest conductance. The node is
/// then said to depend on that neighbour.
constexpr double strong_share = 0.5;
/// A fine node is interpolated from at most this many coarse nodes, its parents. A parent is
/// dropped if it has under `least_parent_share` of the largest weight.
constexpr int most_parents = 4;
constexpr double least_parent_share = 0.2;

template <class Test>
void drop_if(std::vector<SparseEntry>& entries, const Test& test) {
  entries.erase(std::remove_if(entries.begin(), entries.end(), test), entries.end());
}

/// The transpose, with the ground's row left empty.
SparseRows transpose(const SparseRows& rows, int columns) {
  return make_buckets<SparseEntry>(columns, [&](const auto& put) {
    for (int row = 0; row < row_count(rows); ++row)
      for (const SparseEntry& entry : rows[row])
        if (entry.column > 0) put(entry.column, SparseEntry{row, entry.value});
  });
}

/// Each node's strong links. A link to the ground always counts as strong, since the ground's
/// potential is known.
SparseRows strong_links(const SparseRows& graph) {
  return make_buckets<SparseEntry>(row_count(graph), [&](const auto& put) {
    for (int node = 1; node < row_count(graph); ++node) {
      double best = 0;
      for (const SparseEntry& link : graph[node]) best = std::max(best, link.value);
      for (const SparseEntry& link : graph[node])
        if (link.value > 0 && (link.column == 0 || link.value >= strong_share * best))
          put(node, link);
    }
  });
}

/// Picks the coarse nodes, always the one that most others depend on, and returns their new
/// numbers, with -1 for the rest. Each of the rest depends on a coarse node, if on anything.
std::vector<int> pick_coarse_nodes(const SparseRows& strong) {
  constexpr int fine = -1, open = -2;
  const int size = row_count(strong);
  const SparseRows dependants = transpose(strong, size);
  std::vector<int> number(size, open), score(size);
  number[0] = 0;
  // A bucket queue by score. A node stays in the bucket of each score that it has had, and its
  // stale entries are skipped.
  std::vector<std::queue<int>> queues(1);
  int top = 0;
  const auto change_score = [&](int node, int by) {
    if (number[node] != open) return;
    const int now = score[node] += by;
    if (now >= count(queues)) queues.resize(now + 1);
    queues[now].push(node);
    top = std::max(top, now);
  };
  for (int node = 1; node < size; ++node) change_score(node, dependants[node].size());

  while (top >= 0) {
    if (queues[top].empty()) {
      --top;
      continue;
    }
    const int node = queues[top].front();
    queues[top].pop();
    if (number[node] != open || score[node] != top) continue;
    const auto is_node = [](const SparseEntry& link) { return link.column > 0; };
    if (top == 0 && std::none_of(strong[node].begin(), strong[node].end(), is_node)) {
      number[node] = fine;
      continue;
    }
    number[node] = 0;
    for (const SparseEntry& dependant : dependants[node]) {
      if (number[dependant.column] != open) continue;
      number[dependant.column] = fine;
      for (const SparseEntry& link : strong[dependant.column]) change_score(link.column, 1);
    }
    for (const SparseEntry& link : strong[node]) change_score(link.column, -1);
  }
  int next = 0;
  for (int& entry : number)
    if (entry != fine) entry = next++;
  return number;
}

/// Scales the weights so that they sum to `total`.
void normalise(std::vector<SparseEntry>& weights, double total) {
  double sum = 0;
  for (const SparseEntry& weight : weights) sum += weight.value;
  for (SparseEntry& weight : weights) weight.value *= total / sum;
}

/// Drops the small weights, and gives their part to the others. The ground keeps its own.
void truncate(std::vector<SparseEntry>& weights) {
  normalise(weights, 1);
  double ground = 0;
  for (const SparseEntry& weight : weights) ground += weight.column == 0 ? weight.value : 0;
  drop_if(weights, [](const SparseEntry& weight) { return weight.column == 0; });
  std::sort(weights.begin(), weights.end(), [](const SparseEntry& a, const SparseEntry& b) {
    return a.value != b.value ? a.value > b.value : a.column < b.column;
  });
  weights.resize(std::min(count(weights), most_parents));
  const double least = weights.empty() ? 0 : least_parent_share * weights[0].value;
  drop_if(weights, [&](const SparseEntry& weight) { return weight.value < least; });
  normalise(weights, 1 - ground);
  if (ground > 0) weights.push_back({0, ground});
}

/// The interpolation, in two stages. First a fine node takes the mean of the coarse nodes that it
/// depends on, weighted by their conductances. Then it takes the weighted mean of those first
/// values over all nodes that it depends on.
SparseRows interpolate(const SparseRows& strong, const std::vector<int>& number, int coarse_size) {
  const SparseRows direct = make_rows(
      row_count(strong), coarse_size,
      [&](int node, RowSum& sum) {
        if (number[node] >= 0) return sum.add(number[node], 1);
        for (const SparseEntry& link : strong[node])
          if (number[link.column] >= 0) sum.add(number[link.column], link.value);
      },
      [](int /*node*/, std::vector<SparseEntry>& weights) { normalise(weights, 1); });
  return make_rows(
      row_count(strong), coarse_size,
      [&](int node, RowSum& sum) {
        if (number[node] >= 0) return sum.add(number[node], 1);
        for (const SparseEntry& link : strong[node]) sum.add(direct[link.column], link.value);
      },
      [](int /*node*/, std::vector<SparseEntry>& weights) { truncate(weights); });
}

}  // namespace

SparseRows graph_of(const Network& network, std::vector<int>& unknowns) {
  std::vector<int> node(network.unknowns.size());
  network.for_each_link([&](const Link& link) {
    if (link.conductance.total > 0) node[link.a] = node[link.b] = -1;
  });
  unknowns = {Box::ground};
  network.unknowns.for_each_owned([&](int unknown) {
    if (node[unknown] < 0) unknowns.push_back(unknown);
  });
  // In the order of the rows of voxels, so that neighbours lie close in memory.
  std::stable_sort(unknowns.begin(), unknowns.end(), [&](int a, int b) {
    return network.unknowns.voxel_of(a) < network.unknowns.voxel_of(b);
  });
  std::fill(node.begin(), node.end(), 0);
  for (int n = 0; n < count(unknowns); ++n) node[unknowns[n]] = n;
  return make_buckets<SparseEntry>(count(unknowns), [&](const auto& put) {
    network.for_each_link([&](const Link& link) {
      const int a = node[link.a], b = node[link.b];
      if (a > 0) put(a, SparseEntry{b, link.conductance.total});
      if (b > 0) put(b, SparseEntry{a, link.conductance.total});
    });
  });
}

AlgebraicCoarsening coarsen(const SparseRows& graph) {
  const SparseRows strong = strong_links(graph);
  const std::vector<int> number = pick_coarse_nodes(strong);
  const int size = 1 + *std::max_element(number.begin(), number.end());
  AlgebraicCoarsening result;
  const SparseRows& weights = result.interpolation = interpolate(strong, number, size);
  result.restriction = transpose(weights, size);

  // −A P: the current into each node when one coarse node has a unit potential.
  const SparseRows inflows = make_rows(
      row_count(graph), size,
      [&](int node, RowSum& sum) {
        double all = 0;
        for (const SparseEntry& link : graph[node]) {
          sum.add(weights[link.column], link.value);
          all += link.value;
        }
        sum.add(weights[node], -all);
      },
      [](int /*node*/, std::vector<SparseEntry>& /*entries*/) {});
  result.coarse = make_rows(
      size, size,
      [&](int coarse, RowSum& sum) {
        for (const SparseEntry& member : result.restriction[coarse])
          sum.add(inflows[member.column], member.value);
      },
      [](int coarse, std::vector<SparseEntry>& links) {
        drop_if(links, [&](const SparseEntry& link) { return link.column == coarse; });
      });
  return result;
}

}  // namespace voxemi
