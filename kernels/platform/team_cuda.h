// On a GPU a team is a warp or a block. Blocks are a whole number of warps.
#pragma once
#include "platform/random.h"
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
  FN bool any(bool holds) const { return __ballot_sync(ALL_LANES, holds); }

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

  // The least value, and the first lane that has it.
  FN Lowest least(int value) const {
#if __CUDA_ARCH__ >= 800
    const int lowest = __reduce_min_sync(ALL_LANES, value);
#else
    int lowest = value;
    UNROLL
    for (int distance = WARP / 2; distance > 0; distance /= 2)
      lowest = lesser(lowest, int(__shfl_xor_sync(ALL_LANES, lowest, distance)));
#endif
    return {lowest, __ffs(__ballot_sync(ALL_LANES, value == lowest)) - 1};
  }

  template <class Value> FN Lowest least_of_two(Value value) const {
    return least(value(rank() & 1));
  }

  // As Thread::shuffle. Each lane makes one draw, and follows its own item through all the swaps.
  FN void shuffle(short* items, int count, Random& random) const {
    if (count > WARP)
      return alone(*this, [&] { random.shuffle(items, count); });
    const int drawn = Random{u64(share(random.state)) + (rank() - 1) * GOLDEN}.below(rank() + 1);
    int place = rank();
    ROLLED_ON_GPU
    for (int index = 1; index < count; ++index) {
      const int other = __shfl_sync(ALL_LANES, drawn, index);
      place = place == index ? other : place == other ? index : place;
    }
    const short item = items[rank() < count ? rank() : 0];
    sync();
    if (rank() < count)
      items[place] = item;
    sync();
  }

  // As Thread::in_order: the lanes test, and the leader visits.
  template <class Test, class Visit>
  FN void in_order(int first, int last, Test test, Visit visit) const {
    ROLLED_ON_GPU
    for (; first < last; first += WARP) {
      unsigned votes = __ballot_sync(ALL_LANES, first + rank() < last && test(first + rank()));
      sync();
      for (; votes && rank() == 0; votes &= votes - 1)
        visit(first + __ffs(votes) - 1);
      sync();
    }
  }

  // As Thread::keep, with a lane for each item. The caller synchronises.
  template <int COUNT, int WANTED, class Test>
  FN void keep(const short* items, int* kept, Test test) const {
    static_assert(WANTED <= COUNT && COUNT <= WARP && WARP <= COUNT + WANTED, "a lane for each");
    const int item = items[lesser(rank(), COUNT - 1)];
    const bool passes = (rank() < COUNT) & bool(test(item));
    const unsigned votes = __ballot_sync(ALL_LANES, passes);
    const int ahead = __popc(votes & ((1u << rank()) - 1));
    kept[passes ? ahead : __popc(votes) + rank() - ahead] = passes ? item : 0;
  }
};

// Entries that a warp keeps until it has one for each lane. All its lanes call each method.
struct Pile {
  int* entries; // room for 2 * WARP
  int count = 0;

  FN void add(bool wanted, int entry) {
    const unsigned votes = __ballot_sync(ALL_LANES, wanted);
    // The others write beyond the top, which costs less than a branch.
    const int rank = Warp{}.rank(), ahead = __popc(votes & ((1u << rank) - 1));
    entries[count + (wanted ? ahead : __popc(votes) + rank - ahead)] = entry;
    __syncwarp();
    count += __popc(votes);
  }

  FN bool is_due(bool at_the_end) const { return count >= (at_the_end ? 1 : WARP); }

  // An entry for this lane, or -1.
  FN int take() {
    const int at = count - 1 - Warp{}.rank(), entry = at >= 0 ? entries[at] : -1;
    count = greater(0, count - WARP);
    __syncwarp();
    return entry;
  }
};

// What a block that is a team needs of its shared memory: a cell and two piles for each warp.
constexpr i64 block_bytes(i64 warps) { return 8 * MOST_THREADS / WARP + warps * 2 * 2 * WARP * 4; }

struct Block : Lane {
  i64* cells;

  FN Warp crew() const { return {}; }
  FN Pile pile(int number) const {
    return {reinterpret_cast<int*>(cells + MOST_THREADS / WARP) +
            (rank() / WARP * 2 + number) * 2 * WARP};
  }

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
