#pragma once

// exp and log in plain arithmetic, so that they work on vectors with any compiler and run on any
// device. They are good to a few units in the last place, in float and in double.

#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

#ifdef __HIPCC__
#include <hip/hip_runtime.h>
#endif

#if defined(__CUDACC__) || defined(__HIPCC__)
#define VOXEMI_KINETICS __host__ __device__ inline __attribute__((always_inline))
#else
#define VOXEMI_KINETICS inline __attribute__((always_inline))
#endif

namespace voxemi::kinetics {

/// The scalar and integer types that go with `Real`, which is a float, a double, or a vector of
/// them as GCC and Clang define it.
template <class Real, bool = std::is_arithmetic_v<Real>>
struct Lanes {
  using Scalar = Real;
  using Word = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  using Bits = Word;
};

#if !defined(__CUDACC__) && !defined(__HIPCC__)
template <class Real>
struct Lanes<Real, false> {
  using Scalar = std::decay_t<decltype(Real{}[0])>;
  using Word = typename Lanes<Scalar>::Word;
  typedef Word Bits __attribute__((vector_size(sizeof(Real))));
};
#endif

template <class Real>
using ScalarOf = typename Lanes<Real>::Scalar;

/// A number in every lane.
template <class Real>
VOXEMI_KINETICS Real splat(double x) {
  return static_cast<ScalarOf<Real>>(x) - Real{};
}

template <class Real>
struct Format {
  using Scalar = ScalarOf<Real>;
  using Word = typename Lanes<Real>::Word;
  using Bits = typename Lanes<Real>::Bits;
  static constexpr bool single = std::is_same_v<Scalar, float>;
  static constexpr unsigned mantissa = single ? 23 : 52;
  static constexpr Word bias = single ? 127 : 1023;
  /// Adding this leaves a number's nearest integer in the low bits.
  static constexpr Scalar shifter = Scalar(1.5) * Scalar(Word{1} << mantissa);
};

template <class To, class From>
VOXEMI_KINETICS To same_bits(From from) {
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

template <class Real>
VOXEMI_KINETICS Real fabs(Real x) {
  using F = Format<Real>;
  return same_bits<Real>(same_bits<typename F::Bits>(x) & (~typename F::Word{0} >> 1U));
}

/// coefficient (1 + x/first (1 + x/(first + 1) (...))), the tail of the exponential's series.
template <int first, int last, class Real>
VOXEMI_KINETICS Real series(Real x, double coefficient) {
  if constexpr (first > last) {
    return splat<Real>(coefficient);
  } else {
    return ScalarOf<Real>(coefficient) + x * series<first + 1, last>(x, coefficient / first);
  }
}

/// Writes e^x as scale (1 + fraction), where scale is a power of two. |x| is clamped to a limit at
/// which the square of e^x is still a normal number.
template <class Real>
VOXEMI_KINETICS void split_exp(Real x, Real& scale, Real& fraction) {
  using F = Format<Real>;
  using Scalar = typename F::Scalar;
  constexpr Scalar limit = F::single ? 42 : 350;
  x = x > limit ? limit - Real{} : x;
  x = x < -limit ? -limit - Real{} : x;
  // x = twos ln 2 + rest, with twos whole. ln 2 is split into two parts so that rest keeps its
  // digits.
  const Real shifted = x * Scalar(1.4426950408889634) + F::shifter, twos = shifted - F::shifter;
  const Real rest = (x - twos * Scalar(0.693359375)) + twos * Scalar(2.1219444005469058e-4);
  scale = same_bits<Real>((same_bits<typename F::Bits>(shifted) + F::bias) << F::mantissa);
  fraction = rest * series<2, (F::single ? 6 : 12)>(rest, 1);
}

template <class Real>
VOXEMI_KINETICS Real exp(Real x) {
  Real scale, fraction;
  split_exp(x, scale, fraction);
  return scale + scale * fraction;
}

template <class Real>
VOXEMI_KINETICS Real expm1(Real x) {
  Real scale, fraction;
  split_exp(x, scale, fraction);
  return (scale - 1) + scale * fraction;
}

template <int odd, int last, class Real>
VOXEMI_KINETICS Real atanh_series(Real square) {
  if constexpr (odd == last) {
    return splat<Real>(1.0 / odd);
  } else {
    return ScalarOf<Real>(1.0 / odd) + square * atanh_series<odd + 2, last>(square);
  }
}

/// The natural logarithm. It is NaN below zero, and at zero about that of the least normal number.
template <class Real>
VOXEMI_KINETICS Real log(Real x) {
  using F = Format<Real>;
  using Scalar = typename F::Scalar;
  using Word = typename F::Word;
  using Bits = typename F::Bits;
  // x = 2^twos m, with m in [√½, √2).
  const Word one = F::bias << F::mantissa;
  const Bits bits = same_bits<Bits>(fabs(x));
  const Bits biased = (bits + (one - same_bits<Word>(Scalar(0.7071067811865476)))) >> F::mantissa;
  const Real m = same_bits<Real>(bits + one - (biased << F::mantissa));
  const Real twos =
      same_bits<Real>(same_bits<Word>(F::shifter) + biased) - (F::shifter + Scalar(F::bias));
  // ln m = 2 atanh(s) = 2 s (1 + s²/3 + s⁴/5 + ...).
  const Real s = (m - 1) / (m + 1);
  const Real result =
      twos * Scalar(0.6931471805599453) + 2 * s * atanh_series<1, (F::single ? 9 : 19)>(s * s);
  return x >= 0 ? result : splat<Real>(NAN);
}

/// A negative base needs a whole exponent, and gives NaN with any other.
template <class Real>
VOXEMI_KINETICS Real pow(Real base, Real exponent) {
  constexpr auto shifter = Format<Real>::shifter;
  const Real half = ScalarOf<Real>(0.5) * exponent, size = exp(exponent * log(fabs(base)));
  const Real odd = (exponent + shifter) - shifter == exponent ? -size : splat<Real>(NAN);
  const Real of_negative = (half + shifter) - shifter == half ? size : odd;
  const Real of_zero = exponent > 0 ? Real{} : exponent < 0 ? splat<Real>(INFINITY) : size;
  return base < 0 ? of_negative : base == 0 ? of_zero : size;
}

/// Moves a voltage off a point where a rate is 0/0, by 1e-3 mV in float and 1e-6 mV in double.
template <class Real>
VOXEMI_KINETICS Real avoid(Real v, Real pole) {
  constexpr auto gap = ScalarOf<Real>(Format<Real>::single ? 1e-3 : 1e-6);
  return fabs(v - pole) < gap ? pole + gap : v;
}

}  // namespace voxemi::kinetics
