// Types and helpers that every kernel uses. NVRTC has no standard library, so nothing is included.
#pragma once

#if defined(__CUDACC__)
#define FN __device__ __forceinline__
#define UNROLL _Pragma("unroll")
#define ROLLED_ON_GPU _Pragma("unroll 1") // unrolling would cost more registers than there are
#elif defined(__GNUC__)
#define FN inline
#define UNROLL _Pragma("GCC unroll 32")
#define ROLLED_ON_GPU
#else
#define FN inline
#define UNROLL
#define ROLLED_ON_GPU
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

// Stop 0 is the depot. Request r is picked up at stop 2r + 1 and delivered at stop 2r + 2, except
// in the memetic search: see chain.h.
FN bool is_pickup(int stop) { return stop & 1; }
FN int partner(int stop) { return ((stop - 1) ^ 1) + 1; }

// `index` modulo n, for 0 <= index < 2n.
FN int wrap(int index, int n) { return index < n ? index : index - n; }

// The cheapest option seen so far. The lower code wins a tie, whichever thread found it.
struct Choice {
  i64 value;
  i64 code;

  FN void offer(i64 other_value, i64 other_code) {
    if (other_value < value || (other_value == value && other_code < code))
      *this = {other_value, other_code};
  }
};

// Hands out the arrays of one team's scratch memory, each aligned to 16 bytes. Started at
// address 0, it measures a layout.
struct Arena {
  u64 address;

  template <class T> FN T* take(int count) {
    T* const array = reinterpret_cast<T*>(address);
    address += (count * sizeof(T) + 15) / 16 * 16;
    return array;
  }
};
