#include "kinetics/model_sources.hpp"

#include <algorithm>
#include <pugixml.hpp>

#include "case/text_file.hpp"

namespace voxemi {
namespace {

/// Decodes `%20` and its like.
std::string unescaped(const std::string& reference) {
  std::string text;
  for (std::size_t n = 0; n < reference.size(); ++n) {
    const std::string digits = reference.substr(n + 1, 2);
    const bool is_code = reference[n] == '%' && digits.size() == 2 &&
                         digits.find_first_not_of("0123456789abcdefABCDEF") == std::string::npos;
    text += is_code ? static_cast<char>(std::stoi(digits, nullptr, 16)) : reference[n];
    if (is_code) n += 2;
  }
  return text;
}

std::vector<std::string> imports_of(const std::string& bytes) {
  pugi::xml_document document;
  document.load_buffer(bytes.data(), bytes.size());
  std::vector<std::string> references;
  for (const pugi::xpath_node& found :
       document.select_nodes("/*/*[local-name()='import']/@*[local-name()='href']"))
    references.push_back(unescaped(found.attribute().value()));
  return references;
}

}  // namespace

std::vector<ModelSource> read_model_sources(const ModelChoice& choice) {
  const std::filesystem::path first = std::filesystem::absolute(choice.name).lexically_normal();
  std::vector<ModelSource> sources{{first, read_bytes(choice.name)}};
  // A Myokit file is decoded here, whereas CellML, as XML, declares its own encoding. Only its
  // comments can have letters beyond ASCII, so the note about a guessed code page is dropped.
  if (std::vector<std::string> notes; choice.ending() == ".mmt")
    return {{first, decode_text(sources[0].bytes, choice.name, &notes)}};
  for (std::size_t n = 0; n < sources.size(); ++n)
    for (const std::string& reference : imports_of(sources[n].bytes)) {
      const auto path = (sources[n].path.parent_path() / reference).lexically_normal();
      const auto is_this = [&](const ModelSource& source) { return source.path == path; };
      if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored) &&
                                   std::none_of(sources.begin(), sources.end(), is_this))
        sources.push_back({path, read_bytes(path)});
    }
  return sources;
}

}  // namespace voxemi
