#include "geometry/build_mesh.hpp"
#include "mesh/measures.hpp"
#include "mesh/selection.hpp"
#include "support/cases.hpp"

using namespace voxemi;
using namespace voxemi::test;

namespace {

Mesh mesh_of(const std::string& name, const Settings& settings) {
  return build_mesh(shipped(name, settings), {}).mesh;
}

}  // namespace

TEST_CASE("a lattice has the volumes, areas and neighbours of its boxes") {
  const Mesh mesh = mesh_of("manufactured-4-cell",
                            {"grid.spacing=[0.125, 0.0625, 0.03125]", "geometry.cells=[3,2,1]"});
  const Measures m = measure(mesh);
  CHECK(mesh.grid.size == Index3{54, 76, 56});
  CHECK(m.volume[5] == Approx(1 + 4 * 0.125));
  CHECK(m.gap_area == Approx(7 * 0.25));
  CHECK(m.membrane_area == Approx(6 * 10 - 2 * 7 * 0.25));
  CHECK(m.junctions ==
        std::vector<std::pair<int, int>>{{1, 2}, {1, 4}, {2, 3}, {2, 5}, {3, 6}, {4, 5}, {5, 6}});
  CHECK(mesh.region[mesh.unknowns.index(mesh.grid.voxel_at({4, 2, 0}))] == 6);
}

TEST_CASE("a staggered lattice joins each cell to two in the next row") {
  const std::string connectors = GENERATE("0", "5");
  const Mesh mesh =
      mesh_of("ischaemic-sheet", {"probe=[]",
                                  "geometry={kind='lattice', cells=[2,2], body=[100,20], "
                                  "connector_width=10, margin=5, stagger=0.5}",
                                  "geometry.connector_length=" + connectors});
  const Measures m = measure(mesh);
  CHECK(m.junctions == std::vector<std::pair<int, int>>{{1, 2}, {1, 3}, {2, 3}, {2, 4}, {3, 4}});
  CHECK(m.gap_area == Approx(connectors == "0" ? 2 * 20 + 3 * 50 : 5 * 10));
}

TEST_CASE("voxels are tagged by what they are and touch") {
  const Mesh mesh = mesh_of("manufactured-4-cell", {"grid.spacing=0.125"});
  const std::vector<Tag> tags = mesh.tags();
  const auto tag_at = [&](const Vec3& point) {
    return tags[mesh.grid.number(mesh.grid.voxel_at(point))];
  };
  CHECK(tag_at({0, 0, 0}) == Tag::intracellular);
  CHECK(tag_at({0, 0, 0.45}) == Tag::membrane);
  CHECK(tag_at({0, 0, 0.55}) == Tag::extracellular);
  CHECK(tag_at({0.95, 0, 0}) == Tag::gap);
  CHECK(tag_at({1.05, 0, 0}) == Tag::gap);
}

TEST_CASE("a selection needs both its cells and its formula") {
  const Mesh mesh = mesh_of("manufactured-4-cell", {"grid.spacing=0.125"});
  const auto picked = [&](Surface surface, std::vector<std::int64_t> cells, const char* where) {
    return count(select({std::move(cells), Formula(where, "xyzkl", {}), {}}, surface, mesh));
  };
  CHECK(picked(Surface::membrane, {2, 3}, "z > 0.49") == 2 * 64);
  CHECK(picked(Surface::gap, {2}, "1") == 2 * 16);
  CHECK(picked(Surface::gap, {2}, "l == 4") == 16);
  CHECK_THROWS_WITH(picked(Surface::membrane, {1}, "x > 2"),
                    ContainsSubstring("picks no membrane"));
  CHECK_THROWS_WITH(picked(Surface::membrane, {5}, "1"), ContainsSubstring("cell 5"));
}
