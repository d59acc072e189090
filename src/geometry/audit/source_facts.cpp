#include "geometry/audit/source_facts.hpp"

namespace voxemi {

void Tally::add_area(int one, int other, double area, const Vec3& at, const Vec3& normal) {
  const auto [low, high] = std::minmax(one, other);
  if (low < 0 || low == high) return;
  Sums& entry = sums[low == 0 ? std::pair{high, 0} : std::pair{low, high}];
  entry.area += area;
  entry.moment = entry.moment + area * at;
  entry.area_vector = entry.area_vector + (one < other ? area : -area) * normal;
}

void add_up(const std::vector<Tally>& tallies, const Communicator& comm, SourceFacts& facts) {
  struct Entry {
    int cell, other;
    Tally::Sums sums;
  };
  std::vector<Entry> entries;
  for (const Tally& tally : tallies)
    for (const auto& [pair, sums] : tally.sums) entries.push_back({pair.first, pair.second, sums});
  for (const auto& [cell, other, sums] : comm.gather(entries)) {
    if (other == 0) {
      facts.cells[cell].volume += sums.volume;
      facts.cells[cell].membrane_area += sums.area;
    } else {
      SourceFacts::Contact& contact = facts.contacts[{cell, other}];
      contact.area += sums.area;
      contact.moment = contact.moment + sums.moment;
      contact.area_vector = contact.area_vector + sums.area_vector;
    }
  }
}

}  // namespace voxemi
