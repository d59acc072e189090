#pragma once

#include <string>

namespace voxemi {

/// The text, or its two ends around "…" if it has more than `most` bytes. No character is split.
std::string abridge(const std::string& text, std::size_t most);

/// A message that stays short whatever text of the user's it repeats. Long quotations and long
/// words lose their middle, so the place at its start and the remedy at its end remain.
std::string abridge_message(const std::string& message);

}  // namespace voxemi
