#pragma once

// Decides what each axis of an array means: from the case, else from the file, else from the shape.

#include "image/stored_array.hpp"

namespace voxemi {

/// The letter for a name such as "Z", "time" or "channel".
char axis_letter(const std::string& name);

/// Sets `info.axes` from a name for each axis, or from one word with a letter for each. Does
/// nothing if their number is wrong or none is known.
void take_axis_names(const std::vector<std::string>& names, ArrayInfo& info);

/// The axes of an array that names none: (y, x), (z, y, x) or (channel, z, y, x), with any further
/// axes of length 1. Refuses a shape that could as well mean something else.
std::string axes_by_shape(const std::vector<int>& shape);

/// The final letter for each axis, with x and y among them. `by_case` is the case's `axes`, or
/// empty. Only an axis of length 1 may be unknown, or be time.
std::string settle_axes(const ArrayInfo& info, const std::string& by_case);

/// The voxel size along the settled axes. A size stays with its axis if the case renames that.
Vec3 voxel_size_along(const ArrayInfo& info, const std::string& settled);

/// The letters of the axes that are longer than 1, as a message offers them for `axes`.
std::string long_axes_of(const std::vector<int>& shape, const std::string& axes);

}  // namespace voxemi
