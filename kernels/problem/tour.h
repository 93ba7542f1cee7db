// Costs, and a tour held as an array that starts at the depot.
#pragma once
#include "platform/team.h"

// Stop 0 is the depot. Request r is picked up at stop 2r + 1 and delivered at stop 2r + 2, unless
// the stops are numbered by locality: see numbering.h.
FN bool is_pickup(int stop) { return stop & 1; }
FN int partner(int stop) { return ((stop - 1) ^ 1) + 1; }

// Places in a tour are below 2^15, so a Choice's code holds several.
constexpr int PLACE_BITS = 15;
constexpr int PLACE_MASK = (1 << PLACE_BITS) - 1;

// An instance's arc costs, each in [0, FORBIDDEN]: four of them add up within an int.
struct Arcs {
  const int* out; // row a holds the costs from a
  const int* in;  // row b holds the costs to b; equal to `out` when they are symmetric
  int n;

  FN const int* from(int stop) const { return out + stop * n; }
  FN const int* to(int stop) const { return in + stop * n; }
  FN int operator()(int a, int b) const { return out[unsigned(a * n + b)]; }
  FN int into(int b, int a) const { return in[unsigned(b * n + a)]; } // the same, by b's row
};

struct Tour {
  int* stops;
  int* spare;
  int n;

  FN Tour(Arena& arena, int n) : stops(arena.take<int>(n)), spare(arena.take<int>(n)), n(n) {}

  // Sets positions [first, last) to stop_at(position), which may read the old tour.
  template <class Team, class StopAt>
  FN void rewrite(const Team& team, int first, int last, StopAt stop_at) const {
    each(team, first, last, [&](int at) { spare[at] = stop_at(at); });
    each(team, first, last, [&](int at) { stops[at] = spare[at]; });
  }

  // Moves the stop at `from` back to stand after position `after`.
  template <class Team> FN void move_back(const Team& team, int from, int after) const {
    rewrite(team, after + 1, from + 1,
            [&](int at) { return stops[at == after + 1 ? from : at - 1]; });
  }
};

template <class Team> FN i64 length(const Team& team, const Arcs& arcs, const int* stops) {
  return total(team, arcs.n, [&](int at) { return arcs(stops[at], stops[wrap(at + 1, arcs.n)]); });
}

// Writes those of stop_at(0 .. count - 1) that pass `test` to `to`, in order.
template <class Team, class StopAt, class Test>
FN void filter(const Team& team, int* to, int count, StopAt stop_at, Test test) {
  scan(
      team, count, 0, Sum{}, [&](int at) { return i64(test(stop_at(at))); },
      [&](int at, i64 passed) {
        if (test(stop_at(at)))
          to[passed] = stop_at(at);
      });
}
