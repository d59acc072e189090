#include "study/study.hpp"

#include "output/csv.hpp"
#include "problem/memory_estimate.hpp"

namespace voxemi {

Case Study::load(const std::vector<std::string>& more) const {
  std::vector<std::string> all = settings;
  all.insert(all.end(), more.begin(), more.end());
  return load_case(case_file, all);
}

StudyFile::StudyFile(const Study& study, const std::string& command, std::string file,
                     const std::vector<Case>& series)
    : folder_({study.destination.folder, study.destination.name + "-" + command,
               study.destination.overwrite},
              Communicator::world()),
      file_(std::move(file)),
      resolved_case_(series.front().resolved) {
  for (const Case& c : series) require_memory(c, Communicator::world());
}

void StudyFile::add_row(const NamedValues& row) {
  if (!Communicator::world().is_root()) return;
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto& [name, value] : row) {
    names.push_back(name);
    values.push_back(value);
  }
  if (text_.empty()) {
    folder_.start_afresh(resolved_case_);
    text_ = csv_header(names);
  }
  text_ += csv_row(values);
  write_whole(folder_.path() / file_, text_);
}

}  // namespace voxemi
