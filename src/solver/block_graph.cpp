#include "solver/block_graph.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "platform/vec.hpp"

namespace voxemi {
namespace {

/// A group with more members than this passes the test of quality unchecked.
constexpr int largest_tested_group = 24;

}  // namespace

void BlockGraph::clear() {
  members_.clear();
  edges_.clear();
}

void BlockGraph::merge(float threshold, float worst_quality) {
  for (Edge& edge : edges_) edge = {member_of(edge.a), member_of(edge.b), edge.conductance};
  std::sort(edges_.begin(), edges_.end(), [](const Edge& p, const Edge& q) {
    return std::tie(q.conductance, p.a, p.b) < std::tie(p.conductance, q.a, q.b);
  });
  // A good group may grow out of bad ones, so the first round tests no merge. Groups that end up
  // bad are marked, and the second round tests each of their merges.
  merge_along_edges(threshold, worst_quality);
  if (std::isinf(worst_quality)) return;
  bool any_bad = false;
  for (int n = 0; n < count(members_); ++n)
    if (root(n) == n && !is_good(n, n, worst_quality)) any_bad = members_[n].is_suspect = true;
  if (!any_bad) return;
  for (int n = 0; n < count(members_); ++n) members_[n].is_suspect = members_[root(n)].is_suspect;
  merge_along_edges(threshold, worst_quality);
}

void BlockGraph::merge_along_edges(float threshold, float worst_quality) {
  groups_.reset(count(members_));
  for (Member& member : members_)
    member = {member.unknown, member.weight, member.weight, 1, {}, member.is_suspect};
  next_end_.resize(2 * edges_.size());
  for (int end = 0; end < count(next_end_); ++end) {
    const Edge& edge = edges_[end / 2];
    append(members_[end % 2 == 0 ? edge.a : edge.b].ends, {end, end, 1});
  }
  for (const Edge& edge : edges_) {
    const int p = root(edge.a), q = root(edge.b);
    if (p == q) continue;
    const float needed = threshold * std::min(members_[p].group_weight, members_[q].group_weight);
    if (edge.conductance < needed && between(p, q) < needed) continue;
    if (members_[edge.a].is_suspect && !is_good(p, q, worst_quality)) continue;
    const int joined = groups_.join(p, q);
    const Member& other = members_[p + q - joined];
    members_[joined].group_weight += other.group_weight;
    members_[joined].group_size += other.group_size;
    append(members_[joined].ends, other.ends);
  }
}

// With A the matrix of the group's links and w its weights, the test is that
// quality × A − diag(w) + w wᵀ / Σw is positive semidefinite. Constants are in its null space, so
// its last row is left out.
//
// The test is Gaussian elimination, which must meet only positive pivots.
bool BlockGraph::is_good(int p, int q, float worst_quality) {
  const int size = members_[p].group_size + (p == q ? 0 : members_[q].group_size);
  if (size == 1 || size > largest_tested_group) return true;
  double weights[largest_tested_group], matrix[largest_tested_group][largest_tested_group], all = 0;
  places_.assign(members_.size(), -1);
  for (int n = 0, place = 0; n < count(members_); ++n)
    if (root(n) == p || root(n) == q) all += weights[places_[n] = place++] = members_[n].weight;
  for (int i = 0; i < size; ++i)
    for (int j = i; j < size; ++j)
      matrix[i][j] = weights[i] * (weights[j] / all - (i == j ? 1 : 0));
  for (const Edge& edge : edges_) {
    const int i = std::min(places_[edge.a], places_[edge.b]),
              j = std::max(places_[edge.a], places_[edge.b]);
    if (i < 0) continue;
    matrix[i][i] += worst_quality * edge.conductance;
    matrix[j][j] += worst_quality * edge.conductance;
    matrix[i][j] -= worst_quality * edge.conductance;
  }
  for (int k = 0; k + 1 < size; ++k) {
    if (matrix[k][k] <= 0) return false;
    for (int i = k + 1; i + 1 < size; ++i) {
      const double share = matrix[k][i] / matrix[k][k];
      for (int j = i; j + 1 < size; ++j) matrix[i][j] -= share * matrix[k][j];
    }
  }
  return true;
}

void BlockGraph::number_groups(std::vector<int>& slots) {
  int heaviest = root(0), next = 1;
  for (int n = 0; n < count(members_); ++n)
    if (root(n) == n && members_[n].group_weight > members_[heaviest].group_weight) heaviest = n;
  // An unknown with no link at all can go anywhere, and should not cost a coarse one.
  for (int n = 0; n < count(members_); ++n)
    if (root(n) == n)
      slots[members_[n].unknown] = n == heaviest || members_[n].group_weight == 0 ? 0 : next++;
  for (int n = 0; n < count(members_); ++n)
    slots[members_[n].unknown] = slots[members_[root(n)].unknown];
}

int BlockGraph::member_of(int unknown) const {
  const auto before = [&](const Member& member) { return member.unknown < unknown; };
  return static_cast<int>(std::partition_point(members_.begin(), members_.end(), before) -
                          members_.begin());
}

float BlockGraph::between(int p, int q) {
  float sum = 0;
  if (members_[p].ends.size > members_[q].ends.size) std::swap(p, q);
  for (int end = members_[p].ends.first, left = members_[p].ends.size; left > 0;
       end = next_end_[end], --left)
    if (const Edge& edge = edges_[end / 2]; root(end % 2 == 0 ? edge.b : edge.a) == q)
      sum += edge.conductance;
  return sum;
}

void BlockGraph::append(Ends& list, const Ends& more) {
  (list.size == 0 ? list.first : next_end_[list.last]) = more.first;
  list.last = more.last;
  list.size += more.size;
}

}  // namespace voxemi
