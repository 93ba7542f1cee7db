// The Double Cycle tour: a cycle of the pickups and one of the deliveries, opened and joined to
// the depot at least cost. The pickups stand at [1, m] and the deliveries at [m + 1, 2m].
#pragma once
#include "thesis/construction.h"

template <class Team> FN void separate_cycles(const Team& team, const Tour& tour) {
  const int m = tour.n / 2;
  each(team, 0, tour.n, [&](int at) {
    tour.stops[at] = at == 0 ? 0 : at <= m ? 2 * at - 1 : 2 * (at - m);
  });
}

// Inserts the stop at `placed` into its own cycle.
template <class Team>
FN void grow_cycle(const Team& team, const Arcs& c, const Tour& tour, int placed) {
  const int first = placed <= tour.n / 2 ? 1 : tour.n / 2 + 1;
  if (placed > first)
    tour.move_back(
        team, placed,
        least_insertion(team, c, tour.stops, tour.stops[placed], first, placed, tour.stops[first]));
}

// A cycle opens into a path in 2m ways: way w starts at its stop w / 2, backwards if w is odd.
struct Cycle {
  const int* stops;
  int m;
  i64 turned; // what the cycle costs backwards, less what it costs forwards

  template <class Team>
  FN Cycle(const Team& team, const Arcs& c, const int* stops, int m) : stops(stops), m(m) {
    turned = total(team, m, [&](int at) {
      const int a = stops[at], b = stops[wrap(at + 1, m)];
      return c(b, a) - c(a, b);
    });
  }

  FN int stop(int way, int step) const {
    return stops[wrap(way / 2 + (way & 1 ? m - step : step), m)];
  }

  FN i64 path_cost(const Arcs& c, int way) const {
    return (way & 1 ? turned : 0) - c(stop(way, m - 1), stop(way, 0));
  }
};

// Tries ways [first, last) of opening the pickups against every way of opening the deliveries.
// After the last way, joins the cycles as the best does.
template <class Team>
FN Choice join_cycles(const Team& team, const Arcs& c, const Tour& tour, int first, int last,
                      Choice best) {
  const int m = tour.n / 2;
  const Cycle pickups(team, c, tour.stops + 1, m), deliveries(team, c, tour.stops + 1 + m, m);
  ROLLED_ON_GPU
  for (int other = team.rank(); other < 2 * m; other += team.size()) {
    const i64 tail = deliveries.path_cost(c, other) + c(deliveries.stop(other, m - 1), 0);
    const int* to_first = c.to(deliveries.stop(other, 0));
    ROLLED_ON_GPU
    for (int way = first; way < last; ++way)
      best.offer(c(0, pickups.stop(way, 0)) + pickups.path_cost(c, way) +
                     to_first[pickups.stop(way, m - 1)] + tail,
                 way << PLACE_BITS | other);
  }
  best = best_of(team, best);
  if (last == 2 * m)
    tour.rewrite(team, 1, tour.n, [&](int at) {
      return at <= m ? pickups.stop(int(best.code >> PLACE_BITS), at - 1)
                     : deliveries.stop(int(best.code & PLACE_MASK), at - 1 - m);
    });
  return best;
}
