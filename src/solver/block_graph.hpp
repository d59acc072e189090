#pragma once

#include <vector>

#include "platform/unions.hpp"

namespace voxemi {

/// The unknowns of one block and the links among them, merged greedily into groups.
///
/// A group's quality is the largest ratio, over all potentials u on the group, of Σ weight (u − ū)²
/// to the power Σ g (Δu)² lost in the group's own links, where ū is the weighted mean. Lower is
/// better, and the worst group bounds the convergence (Napov and Notay, SIAM J. Sci. Comput. 34,
/// 2012). A cube of eight voxels has 3, and a winding thread of five about 8.
class BlockGraph {
 public:
  void clear();
  /// Unknowns must come in rising order. A weight is the sum of all an unknown's conductances.
  void add_unknown(int unknown, float weight) { members_.push_back({unknown, weight}); }
  void add_link(int a, int b, float conductance) {
    if (conductance > 0) edges_.push_back({a, b, conductance});
  }

  /// Forms the groups. `threshold` is that of `aggregate`, and a group whose quality exceeds
  /// `worst_quality` is divided again.
  void merge(float threshold, float worst_quality);
  /// Writes the number of each unknown's group to slots[unknown]. The heaviest group is 0.
  void number_groups(std::vector<int>& slots);

 private:
  /// The ends of edges that lie in a group, as a list linked through `next_end_`. Edge n has the
  /// ends 2n and 2n + 1.
  struct Ends {
    int first = 0, last = 0, size = 0;
  };
  struct Member {
    int unknown;
    float weight;
    /// The next three describe the member's whole group, and are valid only at the group's root.
    float group_weight = 0;
    int group_size = 0;
    Ends ends{};
    /// Whether each merge of its group must be tested for quality.
    bool is_suspect = false;
  };
  struct Edge {
    int a, b;
    float conductance;
  };

  void merge_along_edges(float threshold, float worst_quality);
  /// Whether the groups with the roots p and q, which may be the same, together have a quality of
  /// at most `worst_quality`.
  bool is_good(int p, int q, float worst_quality);
  int member_of(int unknown) const;
  int root(int n) { return groups_.find(n); }
  /// The total conductance between the groups with the roots p and q.
  float between(int p, int q);
  void append(Ends& list, const Ends& more);

  std::vector<Member> members_;
  std::vector<Edge> edges_;
  std::vector<int> next_end_, places_;
  Unions groups_;
};

}  // namespace voxemi
