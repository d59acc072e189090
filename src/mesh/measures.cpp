#include "mesh/measures.hpp"

#include <algorithm>
#include <numeric>

#include "mesh/containers.hpp"

namespace voxemi {

int Measures::junction_of(const Mesh& mesh, const Element& element) const {
  const std::pair pair{mesh.region[element.a], mesh.region[element.b]};
  return static_cast<int>(std::lower_bound(junctions.begin(), junctions.end(), pair) -
                          junctions.begin());
}

Measures measure(const Mesh& mesh) {
  Measures m;
  std::set<std::pair<int, int>> junctions;
  m.volume.resize(mesh.cell_numbers.size());
  m.cell_membrane_area.resize(mesh.cell_numbers.size());
  m.cell_surface_area.resize(mesh.cell_numbers.size());
  mesh.unknowns.for_each_owned([&](int unknown) {
    if (mesh.region[unknown] < 0) return;
    m.volume[mesh.region[unknown]] += mesh.volume(unknown);
    ++m.unknowns;
  });
  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& element = mesh.elements[n];
    if (!element.owned) continue;
    // A junction across a cleft covers what the membranes there cover already.
    for (const int side : {element.a, element.b})
      if (!mesh.is_gap(n) || !element.contact)
        m.cell_surface_area[mesh.region[side]] += element.area;
    if (mesh.is_gap(n)) {
      ++m.gap_elements;
      m.gap_area += element.area;
      junctions.emplace(mesh.region[element.a], mesh.region[element.b]);
    } else {
      ++m.membrane_elements;
      m.cell_membrane_area[mesh.region[element.a]] += element.area;
    }
  }
  for (const Cleft& cleft : mesh.clefts) {
    ++m.cleft_elements;
    m.cleft_area += cleft.contact.area;
    junctions.emplace(mesh.region[cleft.contact.a], mesh.region[cleft.contact.b]);
  }

  const Communicator& comm = mesh.comm();
  for (std::int64_t* total :
       {&m.unknowns, &m.membrane_elements, &m.gap_elements, &m.cleft_elements})
    *total = comm.sum(*total);
  m.gap_area = comm.sum(m.gap_area);
  m.cleft_area = comm.sum(m.cleft_area);
  m.volume = comm.sum(m.volume);
  m.cell_surface_area = comm.sum(m.cell_surface_area);
  m.cell_membrane_area = comm.sum(m.cell_membrane_area);
  m.membrane_area = std::accumulate(m.cell_membrane_area.begin(), m.cell_membrane_area.end(), 0.0);
  junctions = union_over_ranks(junctions, comm);
  m.junctions.assign(junctions.begin(), junctions.end());
  return m;
}

}  // namespace voxemi
