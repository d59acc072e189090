#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "build_info.hpp"
#include "geometry/build_mesh.hpp"
#include "support/cases.hpp"

using namespace voxemi;
using namespace voxemi::test;

namespace {

/// The cells of a lattice of sites, each of which has the points nearest to it. Neighbouring sites
/// are 24 µm apart: hexagons in 2D, and rhombic dodecahedra in 3D.
struct Honeycomb {
  Honeycomb(int dimensions, const Vec3& degrees) : dimension(dimensions) {
    const double s = 24 / std::sqrt(2.0);
    basis = dimension == 2
                ? std::array<Vec3, 3>{{{24, 0, 0}, {12, 12 * std::sqrt(3.0), 0}, {0, 0, 1e3}}}
                : std::array<Vec3, 3>{{{0, s, s}, {s, 0, s}, {s, s, 0}}};
    for (int turn = 0; turn < 3; ++turn)
      for (Vec3& v : basis) {
        const double angle = degrees[turn] * pi / 180, a = v[turn], b = v[(turn + 1) % 3];
        v[turn] = a * std::cos(angle) - b * std::sin(angle);
        v[(turn + 1) % 3] = a * std::sin(angle) + b * std::cos(angle);
      }
  }

  int label_at(const Vec3& point) const {
    Index3 corner{};
    for (int n = 0; n < 3; ++n) {
      const Vec3 across = cross(basis[(n + 1) % 3], basis[(n + 2) % 3]);
      corner[n] = static_cast<int>(std::floor(dot(point, across) / dot(basis[n], across)));
    }
    std::pair<double, int> nearest{HUGE_VAL, 0};
    for_each_index(corner, {corner[0] + 2, corner[1] + 2, corner[2] + 2}, [&](const Index3& n) {
      const Vec3 site = n[0] * basis[0] + n[1] * basis[1] + n[2] * basis[2];
      nearest = std::min(nearest, {norm(site - point), 505050 + n[0] + 100 * n[1] + 10000 * n[2]});
    });
    return nearest.second;
  }

  /// The tissue's conductivity in closed form, divided by the films' σ w.
  double conductivity() const { return dimension == 2 ? 1.0 / 24 : 2.0 / 24; }

  int dimension;
  std::array<Vec3, 3> basis;
};

/// The cells' conductivity over its closed form, for a field along `direction`. It comes from the
/// power that the films take, under a window that leaves out the box's sides.
double conductivity_ratio(const Honeycomb& cells, const Vec3& voxel, const Vec3& direction,
                          const std::string& surface) {
  const int dimension = cells.dimension;
  const double side = dimension == 2 ? 240 : 72;
  Index3 size{1, 1, 1};
  for (int axis = 0; axis < dimension; ++axis)
    size[axis] = static_cast<int>(std::lround(side / voxel[axis]));
  const std::string file =
      std::filesystem::temp_directory_path() / fmt::format("voxemi-honeycomb-{}.nrrd", getpid());
  {
    std::ofstream image(file);
    image << fmt::format("NRRD0004\ntype: int\ndimension: {}\nsizes: {}\nencoding: text\n\n",
                         dimension, fmt::join(size.begin(), size.begin() + dimension, " "));
    for_each_index({}, size, [&](const Index3& at) {
      image << cells.label_at(times(to_vec(at), voxel) +
                              Vec3{0.62, 0.37, dimension == 3 ? 0.19 : 0})
            << ' ';
    });
  }
  const Vec3 field = unit(direction);
  const Case c =
      parse_case(fmt::format(R"(units = "none"
        geometry = {{ kind = "image", file = "{}", voxel_size = [{}], surface = "{}" }}
        conductivity = {{ intracellular = 1, extracellular = 100 }}
        cleft.width = 0.01
        membrane = {{ capacitance = 1e-6, resistance = 1e6 }}
        boundary.all = {{ potential = "{} * x + {} * y + {} * z" }}
        time = {{ end = 100, steps = 1 }}
        solver.tolerance = 1e-5)",
                             file, fmt::join(voxel.begin(), voxel.begin() + dimension, ","),
                             surface, field[0], field[1], field[2]),
                 "honeycomb.toml");
  const std::vector<double> u = final_potentials(c);
  const Mesh mesh = build_mesh(c, Communicator()).mesh;
  std::filesystem::remove(file);

  double power = 0;
  for (const LumpedLink& link : mesh.lumped_links) {
    const Vec3 middle = 0.5 * (mesh.center(link.a) + mesh.center(link.b));
    double window = 1;
    for (int axis = 0; axis < dimension; ++axis)
      window *= 2 / side * std::pow(std::sin(pi * middle[axis] / side), 2);
    power += window * link.conductance * std::pow(u[link.a] - u[link.b], 2);
  }
  return power / cells.conductivity();
}

}  // namespace

TEST_CASE("digitised hexagons conduct as their closed form", "[long]") {
  const std::string surface = GENERATE("fitted", "smooth");
  const double degrees = GENERATE(0, 17, 45);
  const Vec3 voxel = GENERATE(Vec3{1, 1, 0}, Vec3{1, 0.4, 0});
  for (const Vec3& field : {along(0), along(1)}) {
    const double ratio = conductivity_ratio(Honeycomb(2, {degrees, 0, 0}), voxel, field, surface);
    CAPTURE(degrees, voxel, field, surface);
    CHECK(ratio == Approx(1).margin(0.05));
  }
}

TEST_CASE("digitised rhombic dodecahedra conduct as their closed form", "[long]") {
  const auto [degrees, voxel, field] =
      GENERATE(table<Vec3, Vec3, Vec3>({{{0, 0, 0}, {1, 1, 1}, {1, 0, 0}},
                                        {{0, 0, 0}, {1, 1, 2}, {1, 1, 1}},
                                        {{25, 40, 10}, {1, 1, 1}, {1, 0, 0}},
                                        {{25, 40, 10}, {1, 1, 2}, {0, 0, 1}},
                                        {{45, 0, 0}, {2, 1, 1}, {0, 1, 0}}}));
  const Honeycomb cells(3, degrees);
  CHECK(conductivity_ratio(cells, voxel, field, "smooth") == Approx(1).margin(0.05));
  CHECK(conductivity_ratio(cells, voxel, field, "fitted") == Approx(1).margin(0.06));
}

TEST_CASE("with clefts, the ovule and the epithelium take at most 30 iterations", "[long]") {
  const std::string folder = std::string(build_info::source_folder) + "/../shared/data/labels/";
  if (!std::filesystem::exists(folder)) {
    WARN("skipped: ../shared/data is not here");
    return;
  }
  const std::string ovule = std::string(build_info::source_folder) + "/benchmarks/ovule.toml";
  const Settings active{"cleft.width=20 nm", "membrane={model='gray-pathmanathan-2016'}",
                        "time={end=1, step=0.02}"};
  const Settings epithelium{fmt::format(
      "geometry={{kind='image', voxel_size=1, file='{}epithelium_epitools_ome_2d.tif'}}", folder)};
  CHECK(iterations_from_zero(load_case(ovule, active)) <= 30);
  CHECK(iterations_from_zero(load_case(ovule, active + epithelium)) <= 30);
}
