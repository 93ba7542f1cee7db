// The optimal tours of tiny instances, by dynamic programming. It is quicker than any search.
//
// A state has a base-3 digit for each request: waiting, aboard or delivered. The table holds the
// least cost of reaching each state with each request being the one served last. The states are
// the same for all instances of a batch, so each instance takes a lane: of a SIMD register on the
// CPU, and of a warp on the GPU.
#pragma once
#include "platform/lanes.h"
#include "problem/instance.h"

constexpr i64 power_of_three(i64 exponent) {
  return (1 + 2 * (exponent & 1)) * (1 + 4 * (exponent & 2)) * (1 + 20 * (exponent & 4)) *
         (1 + 820 * (exponent & 8));
}

// For each lane.
constexpr i64 exact_bytes(i64 n) { return 4 * (n * n + power_of_three(n / 2) * (n / 2)); }

template <class Team> struct Exact : Worker<EXACT> {
  static constexpr int WIDTH = Team::size() * LANES;
  static FN i64 scratch_bytes(int n) { return WIDTH * exact_bytes(n); }

  static FN bool run(const Team& team, const Launch&, Job job, Arena arena, i64) {
    const Batch& batch = job.batch;
    const int n = batch.n, first = job.number * WIDTH + team.rank() * LANES;
    const int lanes = lesser(LANES, batch.count - first);
    int* const arcs = arena.take<int>(n * n * WIDTH) + team.rank() * LANES;
    const Exact table = {{}, n, arcs, arcs + n * n * WIDTH};
    if (lanes <= 0)
      return true;

    for (int lane = 0; lane < LANES; ++lane) {
      const Instance instance = {batch, first + lesser(lane, lanes - 1)};
      const int* const own = instance.table<int>(batch.tables.arcs);
      for (int arc = 0; arc < n * n; ++arc)
        arcs[arc * WIDTH + lane] = own[arc];
    }
    table.fill();
    for (int lane = 0; lane < lanes; ++lane) {
      const Instance instance = {batch, first + lane};
      instance.state().cost = table.trace_back(lane, instance.tours());
    }
    return true;
  }

  // Costs count up from here, since the dearest tour would not fit an int from zero.
  static constexpr int ORIGIN = -0x7fffffff - 1;

  int n;
  const int* arcs;
  int* costs;

  FN const int* arc(int a, int b) const { return arcs + (a * n + b) * WIDTH; }
  FN int* cost(int state, int request) const { return costs + (state * (n / 2) + request) * WIDTH; }

  // `digits` is the state again, with two bits for each request.
  static FN int latest_stop(int digits, int request) {
    return 2 * request + (digits >> 2 * request & 3);
  }
  static FN unsigned begun(int digits) { return (digits | digits >> 1) & 0x5555; }

  FN void fill() const {
    const int requests = n / 2, states = int(power_of_three(requests));
    for (int request = 0; request < requests; ++request)
      store(cost(int(power_of_three(request)), request),
            load<LANES>(arc(0, 2 * request + 1)) + ORIGIN);
    ROLLED_ON_GPU
    for (int state = 1, digits = 0; state < states; ++state) {
      ++digits;
      for (int shift = 0; (digits >> shift & 3) == 3; shift += 2)
        digits += 1 << shift;
      ROLLED_ON_GPU
      for (int request = 0, stride = 1; request < requests; ++request, stride *= 3) {
        if (digits >> 2 * request & 2)
          continue;
        const int stop = latest_stop(digits, request) + 1;
        Pack<LANES> least = spread<LANES>(0x7fffffff);
        for (unsigned others = begun(digits); others; others &= others - 1) {
          const int last = first_lane(others) / 2;
          least = lesser(least, load<LANES>(cost(state, last)) +
                                    load<LANES>(arc(latest_stop(digits, last), stop)));
        }
        store(cost(state + stride, request), least);
      }
    }
  }

  // Writes one lane's tour, and returns its cost.
  FN i64 trace_back(int lane, int* tour) const {
    int state = int(power_of_three(n / 2)) - 1, digits = 0xaaaa & ((1 << (n - 1)) - 1), stop = 0;
    i64 sum = 0;
    ROLLED_ON_GPU
    for (int at = n - 1; at > 0; --at) {
      i64 least = NEVER; // times 16, plus the request served before
      for (unsigned others = begun(digits); others; others &= others - 1) {
        const int last = first_lane(others) / 2;
        const int arriving = cost(state, last)[lane] + arc(latest_stop(digits, last), stop)[lane];
        least = lesser(least, i64(arriving) * 16 + last);
      }
      const int request = int(least & 15);
      tour[at] = latest_stop(digits, request);
      sum += arc(tour[at], stop)[lane];
      stop = tour[at];
      state -= int(power_of_three(request));
      digits -= 1 << 2 * request;
    }
    tour[0] = 0;
    return sum + arc(0, stop)[lane];
  }
};
