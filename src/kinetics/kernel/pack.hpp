#pragma once

// Kernels are written for a type `Real` that is either one number, as on a device, or a pack of
// them in one of the processor's vector registers. Arithmetic, comparisons and `?:` read the same
// for both. Packs do not depend on the compiler's vectoriser, which gives up on large models.

#include "voxemi/kinetics_math.hpp"

namespace voxemi::kernel {

using kinetics::ScalarOf;
using kinetics::splat;

#if defined(__CUDACC__) || defined(__HIPCC__) || defined(SYCL_LANGUAGE_VERSION) || \
    defined(VOXEMI_EMULATED_DEVICE) || defined(VOXEMI_NO_PACKS)
template <class Scalar>
using Pack = Scalar;
#else
#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX2__)
inline constexpr int register_bytes = 32;
#else
inline constexpr int register_bytes = 16;
#endif
#define VOXEMI_HAS_PACKS

template <class Scalar, int size>
struct Vector {
  typedef Scalar type __attribute__((vector_size(size * sizeof(Scalar))));
};
template <class Scalar>
using Pack = typename Vector<Scalar, register_bytes / sizeof(Scalar)>::type;
#endif

template <class Real>
inline constexpr int width = sizeof(Real) / sizeof(ScalarOf<Real>);

template <class Real>
VOXEMI_KINETICS auto lane(const Real& x, [[maybe_unused]] int n) {
  if constexpr (std::is_arithmetic_v<Real>) {
    return x;
  } else {
    return x[n];
  }
}

template <class Real>
VOXEMI_KINETICS void set_lane(Real& x, [[maybe_unused]] int n, ScalarOf<Real> value) {
  if constexpr (std::is_arithmetic_v<Real>) {
    x = value;
  } else {
    x[n] = value;
  }
}

/// Whether a condition holds in any lane.
template <class Mask>
VOXEMI_KINETICS bool any(const Mask& mask) {
  if constexpr (std::is_arithmetic_v<Mask>) {
    return mask;
  } else {
    std::uint64_t words[sizeof mask / 8], all = 0;
    memcpy(words, &mask, sizeof mask);
    for (const std::uint64_t word : words) all |= word;
    return all != 0;
  }
}

/// Reads consecutive floats or doubles.
template <class Real, class Stored>
VOXEMI_KINETICS Real load(const Stored* from) {
  if constexpr (std::is_arithmetic_v<Real>) {
    return static_cast<Real>(*from);
  } else {
#ifdef VOXEMI_HAS_PACKS
    typename Vector<Stored, width<Real>>::type stored;
    memcpy(&stored, from, sizeof stored);
    return __builtin_convertvector(stored, Real);
#endif
  }
}

/// Writes consecutive floats or doubles; with `add`, adds to them in their own precision.
template <bool add = false, class Real, class Stored>
VOXEMI_KINETICS void store(const Real& x, Stored* to) {
  if constexpr (std::is_arithmetic_v<Real>) {
    *to = (add ? *to : 0) + static_cast<Stored>(x);
  } else {
#ifdef VOXEMI_HAS_PACKS
    using Wide = typename Vector<Stored, width<Real>>::type;
    Wide stored = __builtin_convertvector(x, Wide), before;
    if constexpr (add) {
      memcpy(&before, to, sizeof before);
      stored += before;
    }
    memcpy(to, &stored, sizeof stored);
#endif
  }
}

#define VOXEMI_BY_LANE(function)                                                     \
  template <class Real>                                                              \
  VOXEMI_KINETICS Real function(Real x) {                                            \
    for (int n = 0; n < width<Real>; ++n) set_lane(x, n, std::function(lane(x, n))); \
    return x;                                                                        \
  }
VOXEMI_BY_LANE(sqrt)
VOXEMI_BY_LANE(floor)
VOXEMI_BY_LANE(ceil)
VOXEMI_BY_LANE(sin)
VOXEMI_BY_LANE(cos)
VOXEMI_BY_LANE(tan)
VOXEMI_BY_LANE(asin)
VOXEMI_BY_LANE(acos)
VOXEMI_BY_LANE(atan)
#undef VOXEMI_BY_LANE

using kinetics::avoid;
using kinetics::exp;
using kinetics::expm1;
using kinetics::fabs;
using kinetics::log;
using kinetics::pow;

/// Minimum and maximum by lane. Both give `b` if either operand is NaN.
template <class Real>
VOXEMI_KINETICS Real lesser(Real a, Real b) {
  return a < b ? a : b;
}
template <class Real>
VOXEMI_KINETICS Real greater(Real a, Real b) {
  return a > b ? a : b;
}

template <class Real>
VOXEMI_KINETICS Real finite_or_zero(Real x) {
  return fabs(x) < ScalarOf<Real>(INFINITY) ? x : Real{};
}

/// Approximates 1/x within 13% for a positive x, by negating its exponent. It is continuous in x.
template <class Real>
VOXEMI_KINETICS Real rough_inverse(Real x) {
  using F = kinetics::Format<Real>;
  return kinetics::same_bits<Real>(((2 * F::bias) << F::mantissa) -
                                   kinetics::same_bits<typename F::Bits>(x));
}

}  // namespace voxemi::kernel
