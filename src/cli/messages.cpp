#include "cli/messages.hpp"

#include <iostream>

#include "case/notes.hpp"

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

std::string note_line(const std::string& note) {
  return (is_warning(note) ? "" : "note: ") + note + "\n";
}

void tell_note(const Arguments& arguments, const std::string& note) {
  tell(arguments, {{"event", "note"}, {"message", note}}, note_line(note));
}

}  // namespace voxemi
