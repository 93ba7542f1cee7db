// What CUDA gives device code, for the host compiler. Included ahead of the real cuda.cu.
#pragma once
#include <math.h>
#include <stdlib.h>

#include "scheduler.h"

#define __global__
#define __launch_bounds__(...)
#define threadIdx (emulator::Index{emulator::thread_index()})
#define blockIdx (emulator::Index{emulator::block_index()})
#define blockDim (emulator::Index{emulator::block_size()})

// Turns `extern __shared__ i64 shared_memory[];` into a function that gives the block's own.
#define __shared__
#define __align__(bytes)
#define shared_memory (*block_shared_memory())

// The tests leave a barrier out to show that they would notice.
inline const bool without_syncthreads = getenv("WITHOUT_SYNCTHREADS");
inline const bool without_syncwarp = getenv("WITHOUT_SYNCWARP");

inline void __syncthreads() {
  if (!without_syncthreads)
    emulator::barrier(emulator::BLOCK);
}

inline void __syncwarp() {
  if (!without_syncwarp)
    emulator::barrier(emulator::WARP);
}

inline unsigned emulated_lane() { return emulator::thread_index() % 32; }

inline long long __shfl_sync(unsigned mask, long long value, unsigned lane) {
  return emulator::shuffle(mask, value, lane);
}

inline long long __shfl_xor_sync(unsigned mask, long long value, unsigned distance) {
  return emulator::shuffle(mask, value, emulated_lane() ^ distance);
}

inline long long __shfl_up_sync(unsigned mask, long long value, unsigned distance) {
  const unsigned lane = emulated_lane();
  return emulator::shuffle(mask, value, lane >= distance ? lane - distance : lane);
}

inline unsigned __ballot_sync(unsigned mask, bool vote) { return emulator::ballot(mask, vote); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline long long clock64() { return emulator::nanoseconds(); }

inline void __threadfence() { emulator::fence(); }

template <class T> T atomicAdd(T* address, T value) {
  return __atomic_fetch_add(address, value, __ATOMIC_RELAXED);
}
