// Simulated annealing's threshold, without log or exp: those differ between processors.
// Logarithms are to base 2, in 16-bit fixed point, and linear between powers of two.
#pragma once
#include "platform/random.h"

constexpr int FIXED_BITS = 16;
constexpr int FIXED_ONE = 1 << FIXED_BITS;

// The temperature, in mean edges, whose logarithm is `heat` (from -24 to 8).
FN double temperature(int heat) {
  const i64 mantissa = FIXED_ONE + (heat & (FIXED_ONE - 1));
  return double(mantissa << ((heat >> FIXED_BITS) + 24)) * (1.0 / (1ll << 40));
}

// An exponentially distributed number with mean 1.
FN double exponential(Random& random) {
  u64 bits = random.bits32() | 1;
  int halvings = 0;
  for (; bits < 1ull << 31; bits <<= 1)
    ++halvings;
  const i64 logarithm = i64(halvings + 2) * FIXED_ONE - i64(bits >> (31 - FIXED_BITS));
  return double(logarithm) * (0.6666666666666666 / FIXED_ONE);
}
