#include "study/study.hpp"

#include "output/csv.hpp"
#include "problem/memory_estimate.hpp"

namespace voxemi {

namespace {

Destination for_study(Destination destination, const std::string& command) {
  destination.name += "-" + command;
  return destination;
}

}  // namespace

StudyFile::StudyFile(const Arguments& arguments, const std::string& command, std::string file,
                     const std::vector<Case>& series)
    : folder_(for_study(arguments.destination, command), Communicator::world()),
      file_(std::move(file)),
      resolved_case_(series.front().resolved) {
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
    folder_.start_afresh(resolved_case_);
    text_ = csv_header(names);
  }
  text_ += csv_row(values);
  write_whole(path(), text_);
}

}  // namespace voxemi
