// Types and helpers that every kernel uses. NVRTC has no standard library, so nothing is included.
#pragma once

#if defined(__CUDACC__)
#define FN __device__ __forceinline__
#define SELDOM FN
#define FLATTENED FN
#define UNROLL _Pragma("unroll")
#define UNROLL_BY_FOUR _Pragma("unroll 4")
#define ROLLED_ON_GPU _Pragma("unroll 1") // unrolling would cost more registers than there are
#elif defined(__GNUC__)
#define FN inline
#define SELDOM inline __attribute__((noinline))   // out of the way of the usual case
#define FLATTENED inline __attribute__((flatten)) // with all that it calls written in
#define UNROLL _Pragma("GCC unroll 32")
#define UNROLL_BY_FOUR _Pragma("GCC unroll 4")
#define ROLLED_ON_GPU
#else
#define FN inline
#define SELDOM FN
#define FLATTENED FN
#define UNROLL
#define UNROLL_BY_FOUR
#define ROLLED_ON_GPU
#endif

#if defined(GPUSOLVE_CUDA)
constexpr bool ON_GPU = true;
#else
constexpr bool ON_GPU = false;
#endif

using i64 = long long;
using u64 = unsigned long long;

constexpr i64 NEVER = 1ll << 62; // dearer than any tour

// Both also work lane by lane on packs.
template <class T> FN T lesser(T a, T b) { return a < b ? a : b; }
template <class T> FN T greater(T a, T b) { return a > b ? a : b; }

template <class T> FN void exchange(T& a, T& b) {
  const T kept = a;
  a = b;
  b = kept;
}

template <class T> FN T clamp(T value, T low, T high) { return lesser(greater(value, low), high); }

// The same number, but a GPU's compiler must derive things from it anew, here. Left to itself it
// would derive them once, ahead of a long loop, and run out of registers to keep them in.
FN int afresh(int value) {
#if defined(__CUDACC__)
  asm volatile("" : "+r"(value));
#endif
  return value;
}

template <class To, class From> FN To same_bits(From value) {
  const union {
    From from;
    To to;
  } both = {value};
  return both.to;
}

// Doubles that are not negative are in the order of their bits, so a team can reduce them.
FN i64 bits_of(double value) { return same_bits<i64>(value); }
FN double double_of(i64 bits) { return same_bits<double>(bits); }
FN double infinity() { return double_of(0x7ffll << 52); }
FN double power_of_two(int exponent) { return double_of(i64(1023 + exponent) << 52); }

// `index` modulo n, for 0 <= index < 2n.
FN int wrap(int index, int n) { return index < n ? index : index - n; }

// The cheapest option seen so far. The lower code wins a tie, whichever thread found it.
struct Choice {
  i64 value;
  i64 code;

  FN bool operator<(const Choice& other) const {
    return value < other.value || (value == other.value && code < other.code);
  }

  FN void offer(i64 other_value, i64 other_code) {
    if (Choice{other_value, other_code} < *this)
      *this = {other_value, other_code};
  }
};

// Hands out the arrays of one team's scratch memory, each aligned to 16 bytes.
struct Arena {
  char* next;
  bool is_shared = false; // a GPU's shared memory, in code that knows it

  template <class T> FN T* take(int count) {
    T* const array = reinterpret_cast<T*>(next);
    next += (count * unsigned(sizeof(T)) + 15) / 16 * 16;
    return array;
  }
};
