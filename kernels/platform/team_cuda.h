// On a GPU a team is a warp or a block. Blocks are a whole number of warps.
#pragma once
#include "platform/team.h"

constexpr int WARP = 32;
constexpr int MOST_THREADS = 256;   // in a block
constexpr int MOST_REGISTERS = 128; // for a thread, so that 16 warps fit on a multiprocessor
constexpr int RESIDENT_BLOCKS = 65536 / MOST_REGISTERS / MOST_THREADS;
constexpr unsigned ALL_LANES = 0xffffffffu;

// What a thread does by itself, in either kind of team.
struct Lane {
  FN i64 ticks() const { return clock64(); }
  FN int tally(int* count) const { return atomicAdd(count, 1); }
  FN int claim(int* count, int more = 1) const { return atomicAdd(count, more); }
  FN i64 claim(i64* count, i64 more) const {
    return i64(atomicAdd(reinterpret_cast<u64*>(count), u64(more)));
  }

  FN int depart(int* count) const {
    __threadfence();
    const int earlier = atomicAdd(count, 1);
    __threadfence();
    return earlier;
  }
};

struct Warp : Lane {
  FN int rank() const { return threadIdx.x % WARP; }
  static constexpr FN int size() { return WARP; }
  FN void sync() const { __syncwarp(); }
  FN i64 share(i64 value) const { return __shfl_sync(ALL_LANES, value, 0); }

  template <class Op> FN i64 reduce(i64 value, Op op) const {
    UNROLL
    for (int distance = WARP / 2; distance > 0; distance /= 2)
      value = op(value, __shfl_xor_sync(ALL_LANES, value, distance));
    return value;
  }

  template <class Op> FN i64 before(i64 value, i64 identity, Op op) const {
    UNROLL
    for (int distance = 1; distance < WARP; distance *= 2) {
      const i64 lower = __shfl_up_sync(ALL_LANES, value, distance);
      if (rank() >= distance)
        value = op(lower, value);
    }
    const i64 lower = __shfl_up_sync(ALL_LANES, value, 1);
    return rank() == 0 ? identity : lower;
  }

  // As Thread::keep, with a lane for each item. The caller synchronises.
  template <int COUNT, int WANTED, class Test>
  FN void keep(const short* items, int* kept, Test test) const {
    static_assert(WANTED <= COUNT && COUNT <= WARP, "a lane for each item");
    const int item = rank() < COUNT ? items[rank()] : 0;
    const bool passes = rank() < COUNT && test(item);
    const unsigned votes = __ballot_sync(ALL_LANES, passes);
    if (passes)
      kept[__popc(votes & ((1u << rank()) - 1))] = item;
    if (rank() >= __popc(votes) && rank() < WANTED)
      kept[rank()] = 0;
  }
};

struct Block : Lane {
  i64* cells; // in shared memory, one for each warp

  FN int rank() const { return threadIdx.x; }
  FN int size() const { return blockDim.x; }
  FN void sync() const { __syncthreads(); }

  FN i64 share(i64 value) const { return gather(value, 0, 1, Sum{}); }

  template <class Op> FN i64 reduce(i64 value, Op op) const {
    const i64 of_warp = Warp{}.reduce(value, op);
    return gather(of_warp, of_warp, size() / WARP, op, rank() / WARP);
  }

  template <class Op> FN i64 before(i64 value, i64 identity, Op op) const {
    const i64 in_warp = Warp{}.before(value, identity, op);
    return gather(Warp{}.reduce(value, op), in_warp, rank() / WARP, op);
  }

private:
  // Each warp posts its first lane's value. Returns op over `start` and the first `warps` posts,
  // leaving out post number `skipped`.
  template <class Op> FN i64 gather(i64 post, i64 start, int warps, Op op, int skipped = -1) const {
    if (rank() % WARP == 0)
      cells[rank() / WARP] = post;
    sync();
    ROLLED_ON_GPU
    for (int warp = 0; warp < warps; ++warp)
      if (warp != skipped)
        start = op(start, cells[warp]);
    sync();
    return start;
  }
};
