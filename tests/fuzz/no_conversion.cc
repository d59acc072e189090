// Formats that Python reads are parsed by its packages alone, so the fuzzer leaves them out.

#include "anatomy/triangles.hpp"
#include "image/formats.hpp"

std::unique_ptr<voxemi::StoredArray> voxemi::open_converted(const ImageChoice& /*choice*/,
                                                            const std::string& reader) {
  throw ImageError(reader + " is not fuzzed");
}

voxemi::Triangles voxemi::read_tagged_mesh(const std::string& file, const std::string& /*tags*/) {
  return read_closed_surface(file);
}

voxemi::Triangles voxemi::read_closed_surface(const std::string& file, bool /*close*/) {
  throw AnatomyError(file + " is not fuzzed");
}

std::vector<std::string> voxemi::files_of_mesh(const std::string& file) { return {file}; }

std::pair<voxemi::Vec3, voxemi::Vec3> voxemi::Triangles::bounds() const { return {}; }
