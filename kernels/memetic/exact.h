// The optimal tour of a tiny instance, by dynamic programming. It is quicker than any search.
//
// A state has a base-3 digit for each request: waiting, aboard or delivered. The table holds the
// least cost of reaching each state with each request being the one served last.
#pragma once
#include "problem/tour.h"

struct ExactJob {
  i64 tours; // where the tour goes
  i64 cost;
  int shape;
  int done;
};

template <class Team> struct Exact {
  using Job = ExactJob;
  static constexpr unsigned UNREACHED = 0xffffffffu; // above 31 arcs at their dearest

  const Team& team;
  Job& job;
  const Arcs c;
  const int requests;
  int* const tour;
  unsigned* const table;

  FN Exact(const Team& team, const Launch& launch, Job& job, Arena& arena)
      : team(team), job(job), c(launch, launch.shapes[job.shape]), requests(c.n / 2),
        tour(launch.tours + job.tours), table(arena.take<unsigned>(power(requests) * requests)) {}

  static FN i64 scratch_bytes(int n) { return sizeof(unsigned) * power(n / 2) * (n / 2); }

  FN void run(int, i64) {
    const int states = power(requests);
    int digits = 0; // the state again, with two bits for each request
    each(team, 0, requests, [&](int request) { table[request] = request == 0 ? 0 : UNREACHED; });
    for (int state = 1; state < states; ++state) {
      ++digits;
      for (int shift = 0; (digits >> shift & 3) == 3; shift += 2)
        digits += 1 << shift;
      each(team, 0, requests, [&](int request) {
        const i64 cost = digit(digits, request) == 0
                             ? UNREACHED
                             : arrive(state - power(request), digits - (1 << 2 * request),
                                      latest_stop(digits, request)) >>
                                   4;
        table[state * requests + request] = unsigned(cost);
      });
    }

    job.cost = requests ? arrive(states - 1, digits, 0) >> 4 : c(0, 0);
    job.done = true;
    alone(team, [&] {
      tour[0] = 0;
      for (int at = c.n - 1, state = states - 1, stop = 0; at > 0; --at) {
        const int request = int(arrive(state, digits, stop) & 15);
        tour[at] = stop = latest_stop(digits, request);
        state -= power(request);
        digits -= 1 << 2 * request;
      }
    });
  }

private:
  static FN int power(int exponent) {
    return (exponent & 1 ? 3 : 1) * (exponent & 2 ? 9 : 1) * (exponent & 4 ? 81 : 1) *
           (exponent & 8 ? 6561 : 1);
  }

  static FN int digit(int digits, int request) { return digits >> 2 * request & 3; }

  // In the empty state, request 0 stands for the depot.
  static FN int latest_stop(int digits, int request) {
    return 2 * request + digit(digits, request);
  }

  // The least cost of going on from `state` to `stop`, times 16, plus the request served before.
  FN i64 arrive(int state, int digits, int stop) const {
    const unsigned* const costs = table + state * requests;
    const int* const to = c.to(stop);
    i64 least = NEVER;
    for (int request = 0; request < requests; ++request)
      least =
          lesser(least, (i64(costs[request]) + to[latest_stop(digits, request)]) * 16 + request);
    return least;
  }
};
