#pragma once

// exp and log in plain arithmetic, so that a loop over them vectorises with any compiler and runs
// on any device. They are good to a few units in the last place, in float and in double.

#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

#if defined(__CUDACC__) || defined(__HIPCC__)
#define VOXEMI_KINETICS __host__ __device__ inline __attribute__((always_inline))
#else
#define VOXEMI_KINETICS inline __attribute__((always_inline))
#endif

namespace voxemi::kinetics {

template <class Real>
struct Format {
  static constexpr bool single = std::is_same_v<Real, float>;
  using Bits = std::conditional_t<single, std::uint32_t, std::uint64_t>;
  static constexpr unsigned mantissa = single ? 23 : 52;
  static constexpr Bits bias = single ? 127 : 1023;
  /// Adding this leaves a number's nearest integer in the low bits.
  static constexpr Real shifter = Real(1.5) * Real(Bits{1} << mantissa);
};

template <class To, class From>
VOXEMI_KINETICS To same_bits(From from) {
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

/// 1 + x/first (1 + x/(first + 1) (...)), the tail of the exponential's series.
template <int first, int last, class Real>
VOXEMI_KINETICS Real series(Real x, double coefficient) {
  if constexpr (first > last) {
    return Real(coefficient);
  } else {
    return Real(coefficient) + x * series<first + 1, last>(x, coefficient / first);
  }
}

/// e^x = scale (1 + fraction). Beyond a limit that leaves room to square it, x is cut off.
template <class Real>
VOXEMI_KINETICS void split_exp(Real x, Real& scale, Real& fraction) {
  using F = Format<Real>;
  constexpr Real limit = F::single ? 42 : 350;
  x = x > limit ? limit : x;
  x = x < -limit ? -limit : x;
  const Real shifted = x * Real(1.4426950408889634) + F::shifter, twos = shifted - F::shifter;
  const Real rest = (x - twos * Real(0.693359375)) + twos * Real(2.1219444005469058e-4);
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
    return Real(1.0 / odd);
  } else {
    return Real(1.0 / odd) + square * atanh_series<odd + 2, last>(square);
  }
}

/// NaN below zero; at zero, the logarithm of the least normal number.
template <class Real>
VOXEMI_KINETICS Real log(Real x) {
  using F = Format<Real>;
  using Bits = typename F::Bits;
  // x = 2^twos m, with m in [√½, √2).
  const Bits bits = same_bits<Bits>(x), one = F::bias << F::mantissa;
  const Bits biased = (bits + (one - same_bits<Bits>(Real(0.7071067811865476)))) >> F::mantissa;
  const Real m = same_bits<Real>(bits + one - (biased << F::mantissa));
  const Real twos =
      same_bits<Real>(same_bits<Bits>(F::shifter) + biased) - (F::shifter + Real(F::bias));
  const Real s = (m - 1) / (m + 1);
  const Real result =
      twos * Real(0.6931471805599453) + 2 * s * atanh_series<1, (F::single ? 9 : 19)>(s * s);
  return x >= 0 ? result : Real(NAN);
}

template <class Real>
VOXEMI_KINETICS Real pow(Real base, Real exponent) {
  return exp(exponent * log(base));
}

/// Moves a voltage off a point where a rate is 0/0, by 1e-3 mV in float and 1e-6 mV in double.
template <class Real>
VOXEMI_KINETICS Real avoid(Real v, Real pole) {
  constexpr Real gap = Format<Real>::single ? Real(1e-3) : Real(1e-6);
  return std::fabs(v - pole) < gap ? pole + gap : v;
}

}  // namespace voxemi::kinetics
