#include "kinetics/patches.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <tuple>

#include "platform/buckets.hpp"
#include "platform/host_loop.hpp"
#include "platform/scramble.hpp"

namespace voxemi {
namespace {

/// The zones that no patch crosses: cubes of `patch_side` voxels, divided further wherever a
/// boundary between processes cuts them.
class Zones {
 public:
  explicit Zones(const Unknowns& unknowns) : unknowns_(unknowns) {
    const int side = patch_side(unknowns.partition.global_size());
    for (int axis = 0; axis < 3; ++axis) {
      const std::vector<int>& cuts = unknowns.partition.cuts[axis];
      const int first = unknowns.partition.first()[axis];
      along_[axis] = {0};
      for (int n = first; n <= first + unknowns.box_size()[axis]; ++n) {
        const bool begins = n % side == 0 || std::binary_search(cuts.begin(), cuts.end(), n);
        along_[axis].push_back(along_[axis].back() + (begins ? 1 : 0));
      }
    }
  }

  int size() const { return across(0) * across(1) * across(2); }
  int of(int unknown) const {
    const Index3 at = unknowns_.position(unknown);
    return along_[0][at[0] + 1] +
           across(0) * (along_[1][at[1] + 1] + across(1) * along_[2][at[2] + 1]);
  }

 private:
  int across(int axis) const { return along_[axis].back() + 1; }

  const Unknowns& unknowns_;
  /// Along each axis, the zone index of each layer of voxels, starting with the ghost layer.
  std::array<std::vector<int>, 3> along_;
};

struct Member {
  /// Elements of one zone may share a patch only if their kinds are equal.
  std::uint64_t kind;
  int place;
  const Element* element;
};

/// A hash of what the members of a patch must have in common. It includes the zone of the element's
/// outer unknown, so that both processes that hold an element between their boxes hold all of its
/// patch.
std::uint64_t kind_of(const Mesh& mesh, const Zones& zones, const Element& element, int place,
                      const std::vector<const Columns*>& tables) {
  std::uint64_t hash = 0;
  const auto add = [&](double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    hash = scramble(hash + golden_step + bits);
  };
  add(zones.of(element.b));
  add(mesh.region[element.a]);
  add(element.contact ? 1 : 0);
  for (const Columns* table : tables)
    for (int k = 0; k < count(table->varying); ++k) add(table->varying_at(place)[k]);
  return hash;
}

/// Orders the members by recursive bisection across their longest extent. Each range that is the
/// first to be small enough becomes a patch, and its size is appended to `sizes`.
void halve(Member* first, Member* last, std::vector<int>* sizes) {
  const auto size = static_cast<int>(last - first);
  if (sizes != nullptr && size <= Patches::most_members) {
    sizes->push_back(size);
    sizes = nullptr;
  }
  if (size == 1) return;
  int longest = 0;
  double most = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] =
        std::minmax_element(first, last, [&](const Member& a, const Member& b) {
          return a.element->center[axis] < b.element->center[axis];
        });
    const double extent = high->element->center[axis] - low->element->center[axis];
    if (extent > most * (1 + 1e-6)) std::tie(longest, most) = std::pair(axis, extent);
  }
  Member* middle = first + Patches::middle(0, size);
  std::nth_element(first, middle, last, [&](const Member& a, const Member& b) {
    return std::tie(a.element->center[longest], a.element->key) <
           std::tie(b.element->center[longest], b.element->key);
  });
  halve(first, middle, sizes);
  halve(middle, last, sizes);
}

}  // namespace

Patches find_patches(const Mesh& mesh, const std::vector<int>& elements,
                     const std::vector<const Columns*>& tables) {
  const Zones zones(mesh.unknowns);
  Buckets<int> by_zone = make_buckets<int>(zones.size(), [&](const auto& put) {
    for (int n = 0; n < count(elements); ++n) put(zones.of(mesh.elements[elements[n]].a), n);
  });
  const std::vector<int> sizes =
      collect_on_host<int>(zones.size(), [&](int zone, std::vector<int>& found) {
        std::vector<Member> members;
        for (const int place : by_zone[zone]) {
          const Element& element = mesh.elements[elements[place]];
          members.push_back({kind_of(mesh, zones, element, place, tables), place, &element});
        }
        std::stable_sort(members.begin(), members.end(),
                         [](const Member& a, const Member& b) { return a.kind < b.kind; });
        for (int begin = 0, end = 0; begin < count(members); begin = end) {
          while (end < count(members) && members[end].kind == members[begin].kind) ++end;
          halve(members.data() + begin, members.data() + end, &found);
        }
        for (int n = 0; n < count(members); ++n)
          by_zone.items[by_zone.start[zone] + n] = members[n].place;
      });
  Patches patches{std::move(by_zone.items), std::vector<int>(sizes.size() + 1)};
  std::partial_sum(sizes.begin(), sizes.end(), patches.start.begin() + 1);
  return patches;
}

Patches single_patches(int elements) {
  Patches patches{std::vector<int>(elements), std::vector<int>(elements + 1)};
  std::iota(patches.members.begin(), patches.members.end(), 0);
  std::iota(patches.start.begin(), patches.start.end(), 0);
  return patches;
}

}  // namespace voxemi
