// Solution perturbation: the removal and reinsertion of SP1 and SP2, and SP3's crossover.
#pragma once
#include "thesis/construction.h"

// Moves `count` random vertices to the end of the array, where they wait to be reinserted.
// `marks` is scratch for n ints.
template <class Team>
FN void remove_vertices(const Team& team, const Tour& tour, int* marks, int count, Random random) {
  const int n = tour.n;
  each(team, 0, n, [&](int stop) { marks[stop] = 0; });
  alone(team, [&] {
    for (int at = n - count; at < n;) {
      const int stop = 1 + random.below(n - 1);
      if (!marks[stop]) {
        marks[stop] = 1;
        tour.spare[at++] = stop;
      }
    }
  });
  filter(
      team, tour.spare, n, [&](int at) { return tour.stops[at]; },
      [&](int stop) { return !marks[stop]; });
  copy(team, tour.stops, tour.spare, n);
}

// Reinserts the vertex waiting at `placed` in a feasible position: the cheapest, or a random one.
template <class Team>
FN void reinsert_vertex(const Team& team, const Arcs& c, const Tour& tour, int placed,
                        bool cheapest, Random random) {
  const int stop = tour.stops[placed];
  const int mate =
      int(total(team, placed, [&](int at) { return tour.stops[at] == partner(stop) ? at : 0; }));
  const int first = is_pickup(stop) ? 0 : mate, last = is_pickup(stop) && mate ? mate : placed;
  const int end = last < placed ? tour.stops[last] : 0;
  tour.move_back(team, placed,
                 cheapest ? least_insertion(team, c, tour.stops, stop, first, last, end)
                          : first + random.below(last - first));
}

// SP3: the first `cut` vertices of `head`, then the others in the order of `rest`.
template <class Team>
FN void cross_over(const Team& team, int* child, const int* head, const int* rest, int* position,
                   int n, int cut) {
  each(team, 0, n, [&](int at) { position[head[at]] = at; });
  copy(team, child, head, cut);
  filter(
      team, child + cut, n, [&](int at) { return rest[at]; },
      [&](int stop) { return position[stop] >= cut; });
}
