#include "cli/messages.hpp"

#include <iostream>

namespace voxemi {

void print(const std::string& text) {
  if (Communicator::world().is_root()) std::cout << text << std::flush;
}

void print_aside(const std::string& text) {
  if (Communicator::world().is_root()) std::cerr << text << std::flush;
}

std::string json_line(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

void tell(const Arguments& arguments, const Json& event, const std::string& text) {
  print_aside(arguments.events ? json_line(event) : text);
}

void tell_note(const Arguments& arguments, const std::string& note) {
  tell(arguments, {{"event", "note"}, {"message", note}}, "note: " + note + "\n");
}

}  // namespace voxemi
