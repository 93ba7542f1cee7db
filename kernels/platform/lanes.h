// A pack is as many ints as one thread works on at once: a SIMD register, or one int on a GPU.
// Arithmetic, comparison and ?: act lane by lane. A comparison gives non-zero where it holds.
#pragma once
#include "platform/base.h"

// A pack of one lane is a plain int.
FN void store(int* to, int pack) { *to = pack; }
FN int gather(const int* table, int index) { return table[index]; }
FN unsigned true_lanes(int mask) { return mask != 0; }
FN unsigned true_lanes(bool holds) { return holds; }

#if defined(GPUSOLVE_CUDA) || !defined(__GNUC__)

constexpr int LANES = 1;
constexpr int SHORT_LANES = 1;
using LaneBits = unsigned; // room for the lanes of several packs

template <int WIDTH> using Pack = int;
template <int WIDTH> FN int load(const int* from) { return *from; }
template <int WIDTH> FN int spread(int value) { return value; }
template <int WIDTH> FN int lane_numbers() { return 0; }
FN int least_lane(int pack) { return pack; }
FN int first_lane(LaneBits bits) {
#if defined(__CUDACC__)
  return __ffs(bits) - 1;
#else
  int lane = 0;
  while (!(bits >> lane & 1))
    ++lane;
  return lane;
#endif
}

#else

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(GPUSOLVE_LANES)
constexpr int LANES = GPUSOLVE_LANES;
#elif defined(__AVX512F__)
constexpr int LANES = 16;
#elif defined(__AVX2__)
constexpr int LANES = 8;
#else
constexpr int LANES = 4;
#endif
constexpr int SHORT_LANES = LANES < 8 ? LANES : 8; // for lists whose length is a multiple of 8

template <int WIDTH> struct PackOf {
  typedef int type __attribute__((vector_size(4 * WIDTH)));
};
template <> struct PackOf<1> {
  using type = int;
};
template <int WIDTH> using Pack = typename PackOf<WIDTH>::type;

template <int WIDTH> FN Pack<WIDTH> load(const int* from) {
  Pack<WIDTH> pack;
  __builtin_memcpy(&pack, from, sizeof pack);
  return pack;
}

template <class P> FN void store(int* to, P pack) { __builtin_memcpy(to, &pack, sizeof pack); }

template <int WIDTH> FN Pack<WIDTH> spread(int value) { return Pack<WIDTH>{} + value; }

template <int WIDTH> FN Pack<WIDTH> lane_numbers() {
  static constexpr int NUMBERS[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load<WIDTH>(NUMBERS);
}

// Below 16 lanes, single loads are quicker than the gather instruction.
template <class P> FN P gather(const int* table, P index) {
#if defined(__AVX512F__)
  if constexpr (sizeof index == 64)
    return (P)_mm512_i32gather_epi32((__m512i)index, table, 4);
#endif
  alignas(P) unsigned lanes[sizeof index / 4];
  __builtin_memcpy(lanes, &index, sizeof index);
  asm("" : "+m"(lanes)); // reading them back is quicker than extracting each
  UNROLL
  for (unsigned lane = 0; lane < sizeof index / 4; ++lane)
    index[lane] = table[lanes[lane]];
  return index;
}

// One bit for each lane where a comparison holds.
template <class P> FN unsigned true_lanes(P mask) {
#if defined(__AVX512DQ__)
  if constexpr (sizeof mask == 64)
    return _mm512_movepi32_mask((__m512i)mask);
#endif
#if defined(__AVX2__)
  if constexpr (sizeof mask == 32)
    return _mm256_movemask_ps((__m256)mask);
#endif
#if defined(__SSE2__)
  if constexpr (sizeof mask == 16)
    return _mm_movemask_ps((__m128)mask);
#endif
  unsigned bits = 0;
  for (unsigned lane = 0; lane < sizeof mask / 4; ++lane)
    bits |= mask[lane] & (1u << lane);
  return bits;
}

FN int least_lane(Pack<4> pack) {
  pack = lesser(pack, Pack<4>{pack[2], pack[3], pack[0], pack[1]});
  return lesser(pack, Pack<4>{pack[1], pack[0], pack[3], pack[2]})[0];
}

FN int least_lane(Pack<8> pack) {
  Pack<4> halves[2];
  __builtin_memcpy(halves, &pack, sizeof pack);
  return least_lane(lesser(halves[0], halves[1]));
}

#if defined(__AVX512F__) || defined(GPUSOLVE_LANES)
using LaneBits = unsigned __int128;
FN int first_lane(LaneBits bits) {
  return u64(bits) ? __builtin_ctzll(u64(bits)) : 64 + __builtin_ctzll(u64(bits >> 64));
}
#else
using LaneBits = u64;
FN int first_lane(LaneBits bits) { return __builtin_ctzll(bits); }
#endif

#endif
