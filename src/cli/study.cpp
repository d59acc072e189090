#include "cli/study.hpp"

#include "output/csv.hpp"
#include "simulation/memory_estimate.hpp"

namespace voxemi {

StudyFile::StudyFile(const Arguments& arguments, const std::string& command, std::string file,
                     const std::vector<Case>& series)
    : destination_(arguments.destination),
      file_(std::move(file)),
      resolved_case_(series.front().resolved) {
  destination_.name += "-" + command;
  check_destination(destination_);
  for (const Case& c : series) require_memory(c, Communicator::world());
}

void StudyFile::add_row(const std::vector<std::pair<std::string, double>>& row) {
  if (!Communicator::world().is_root()) return;
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto& [name, value] : row) {
    names.push_back(name);
    values.push_back(value);
  }
  if (text_.empty()) {
    folder_ = claim_folder(destination_, resolved_case_);
    text_ = csv_header(names);
  }
  text_ += csv_row(values);
  write_whole(path(), text_);
}

}  // namespace voxemi
