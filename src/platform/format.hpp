#pragma once

// The fmt library, alike in its versions 9 to 12 and under each compiler.

// fmt 9 turns its constexpr functions off for nvcc, and in C++20 then calls them at compile time.
// nvcc compiles them, so it is passed off as its host compiler.
#pragma push_macro("__NVCC__")
#if __cplusplus >= 202002L
#undef __NVCC__
#endif
#include <fmt/format.h>
// fmt::join is here from version 11 on.
#include <fmt/ranges.h>
#pragma pop_macro("__NVCC__")
