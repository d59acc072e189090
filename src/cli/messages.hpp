#pragma once

// What the program says, as text for a person or, with --events, as JSON for another program.
// docs/commands.md lists the events.

#include <nlohmann/json.hpp>

#include "cli/commands.hpp"

namespace voxemi {

using Json = nlohmann::ordered_json;

/// Prints to standard output, on the root process alone.
void print(const std::string& text);
/// Prints to standard error, on the root process alone.
void print_aside(const std::string& text);

/// JSON on one line, with its newline. Bytes that are not valid UTF-8 become U+FFFD.
std::string json_line(const Json& value);

/// Writes `event` to standard error with --events, and `text` without.
void tell(const Arguments& arguments, const Json& event, const std::string& text = "");
/// A note or a warning as a line for a person.
std::string note_line(const std::string& note);
void tell_note(const Arguments& arguments, const std::string& note);

/// The case's title, and a table of its grid, cells, time and memory.
std::string describe_problem(const Problem& problem);
/// What a run cost, and tables of its errors, species and probes.
std::string describe_result(const RunResult& result);

/// Runs a case, with its notes and progress on standard error.
RunResult run_with_progress(const Arguments& arguments, const Case& c, RunOptions options);

}  // namespace voxemi
