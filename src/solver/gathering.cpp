#include "solver/gathering.hpp"

#include "mesh/halo_plan.hpp"

namespace voxemi {
namespace {

/// The place in `whole` of each entry of `part`. Fills in the extra unknowns of `whole`.
std::vector<int> place_unknowns(const Unknowns& part, Unknowns& whole) {
  const Communicator& comm = part.comm();
  const auto voxel_place = [&](int unknown) {
    return whole.index(part.global(part.position(unknown)));
  };
  std::vector<int> places(part.size()), extras(part.box.owned_extras);
  for (int side = 0; side < 2 * part.box.dimension; ++side)
    part.for_each_on_side(side, true, [&](const Index3& at) {
      places[part.index(at)] = voxel_place(part.index(at));
    });
  const int first_extra = whole.box.voxel_entries + static_cast<int>(comm.sum_below(count(extras)));
  part.for_each_owned([&](int unknown) {
    const int extra = unknown - part.box.voxel_entries;
    places[unknown] = extra < 0 ? voxel_place(unknown) : first_extra + extra;
    if (extra >= 0) extras[extra] = voxel_place(unknown);
  });
  HaloPlan(part).exchange(places);
  whole.extra_voxel = comm.gather(extras);
  whole.box.owned_extras = count(whole.extra_voxel);
  return places;
}

}  // namespace

Gathering gather(const Network& part) {
  const Unknowns& unknowns = part.unknowns;
  const Communicator& comm = unknowns.comm();
  Unknowns whole(part.dimension(),
                 make_partition(unknowns.partition.global_size(), Communicator()));
  const std::vector<int> places = place_unknowns(unknowns, whole);
  Gathering result{Network(whole, part.widths), {}, {}, {}};
  result.whole.is_anisotropic = part.is_anisotropic;
  unknowns.for_each_owned([&](int unknown) {
    result.owned.push_back(unknown);
    result.owned_places.push_back(places[unknown]);
  });
  result.all_places = comm.gather(result.owned_places);

  // A link between two boxes is known to both processes. Only the owner of its lower-numbered end
  // sends it.
  std::vector<Link> links;
  part.for_each_link([&](Link link) {
    if (places[link.a] > places[link.b]) std::swap(link.a, link.b);
    if (unknowns.owns(unknowns.is_held(link.a) ? link.b : link.a))
      links.push_back({places[link.a], places[link.b], link.conductance, link.axis});
  });
  for (const Link& link : comm.gather(links)) {
    if (const int slot = result.whole.face_between(link.a, link.b); slot >= 0) {
      result.whole.faces[slot] += link.conductance;
    } else {
      result.whole.links.push_back(link);
    }
  }
  return result;
}

}  // namespace voxemi
