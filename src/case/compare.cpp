
#include <algorithm>

#include "case/case.hpp"
#include "case/document.hpp"
#include "image/label_file.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

bool may_change(const std::string& key) {
  const std::vector<std::string> free{"title",
                                      "time.end",
                                      "time.step",
                                      "time.steps",
                                      "time.tolerance",
                                      "solver.tolerance",
                                      "solver.max_iterations",
                                      "solver.membrane_tolerance",
                                      "solver.patch_tolerance",
                                      "output.every",
                                      "output.checkpoint_every"};
  return std::find(free.begin(), free.end(), key) != free.end() ||
         key.rfind("geometry.guessed.", 0) == 0;
}

/// Gives each `file` below `earlier` the path that the same key has now.
void follow_files(toml::node& earlier, const toml::node_view<const toml::node>& now) {
  if (toml::array* entries = earlier.as_array())
    for (std::size_t n = 0; n < entries->size(); ++n) follow_files((*entries)[n], now[n]);
  if (!earlier.is_table()) return;
  for (auto&& [key, value] : *earlier.as_table()) {
    if (key == "file" && value.is_string() && now["file"].is_string())
      *value.as_string() = now["file"].value_or(std::string());
    follow_files(value, now[key.str()]);
  }
}

}  // namespace

Case parse_earlier_case(const std::string& text, const std::string& file, const Case& now) {
  toml::table document = parse_document(text, file, {});
  const toml::table present = parse_document(now.resolved, now.file, {});
  if (document["geometry"]["kind"] == present["geometry"]["kind"].value_or(std::string()))
    follow_files(document, toml::node_view<const toml::node>(present));
  return parse_case(format_document(document), file);
}

void require_same_on_all_ranks(const Case& c, const Communicator& comm) {
  if (comm.size() == 1) return;
  const auto require = [&](const std::string& file, const std::string& fingerprint) {
    const bool agrees = comm.broadcast(fingerprint) == fingerprint;
    if (const auto rank = comm.min<std::int64_t>(agrees ? comm.size() : comm.rank());
        rank < comm.size())
      Origin{comm.broadcast(file)}.refuse(fmt::format(
          "this is not the same for rank {} as for rank 0; start all ranks in one folder, with the "
          "same options, on a file system that all nodes share",
          rank));
  };
  Fingerprint values;
  for (const auto& [key, value] : c.values) values.add(key).add(value.text);
  require(c.file, values.text());
  if (c.geometry.mesh)
    for (const std::string& part : files_of_mesh(c.geometry.mesh->file))
      require(part, fingerprint_of_file(part));
  for (const Shape* shape : c.all_shapes())
    if (!shape->file.empty()) require(shape->file, fingerprint_of_file(shape->file));
  // Each process reads its own part of an image, and the start is enough to tell two apart.
  if (c.geometry.image)
    require(c.geometry.image->choice.file,
            fingerprint_of_image(c.geometry.image->choice.file, 1 << 24));
}

void require_same_problem(const std::string& text, const std::string& file, const Case& now) {
  const Case earlier = parse_earlier_case(text, file, now);
  for (const Case* side : {&now, &earlier})
    for (const auto& entry : side->values) {
      const std::string& key = entry.first;
      const auto text_in = [&](const Case& c) {
        return c.values.count(key) > 0 ? c.values.at(key).text : "not set";
      };
      if (may_change(key) || text_in(earlier) == text_in(now)) continue;
      (side == &now ? entry.second.origin : Origin{now.file, 0, key})
          .refuse(fmt::format(
              "this is {}, but was {} in {}; change it back to resume, or start a new run",
              text_in(now), text_in(earlier), earlier.file));
    }
}

}  // namespace voxemi
