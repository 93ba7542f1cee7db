// Crossover with rules: as in memetic/crossover.h, for tours that may lack some requests.
#pragma once
#include "memetic/crossover.h"
#include "ruled/repair.h"

// Of a tour in the tables. A stop that is out has OUT.
template <class Team>
FN void list_followers(const Team& team, short* next, const int* tour, int n) {
  each(team, 0, n, [&](int stop) { next[stop] = OUT; });
  each(team, 0, n, [&](int at) {
    if (at == 0 || tour[at])
      next[tour[at]] = short(tour[wrap(at + 1, n)]);
  });
}

// Makes `child` its parent, with a random run of the mate where one of the run's ends stood, or at
// the end if the parent lacks that. For one thread.
FN void splice(RuledTour& child, const int* parent, const int* mate, Random& random) {
  const int n = child.c.n;
  int served = 0;
  ROLLED_ON_GPU
  for (int at = 0; at < n; ++at)
    child.place[at] = OUT, served += mate[at] != 0;
  const int percent = random.between(SHORTEST_RUN_PERCENT, LONGEST_RUN_PERCENT);
  const int run = lesser(served, greater(1, served * percent / 100));
  const int first = random.between(1, served - run + 1), side = random.below(2);
  const int anchor = run ? mate[side ? first : first + run - 1] : 0;
  ROLLED_ON_GPU
  for (int at = first; at < first + run; ++at)
    child.place[mate[at]] = PENDING;
  int length = 0;
  const auto append = [&](int stop) {
    child.place[child.stops[length] = stop] = short(length), ++length;
  };
  append(0);
  ROLLED_ON_GPU
  for (int at = 1, stop = 1; stop; ++at) {
    stop = at < n ? parent[at] : 0;
    ROLLED_ON_GPU
    for (int index = 0;
         index < run && (stop == anchor || !stop) && child.place[mate[first + index]] == PENDING;
         ++index)
      append(mate[first + index]);
    if (child.place[stop] == OUT)
      append(stop);
  }
  child.stops[child.length = length] = 0;
}

// Takes the requests that a splice broke, and those at the ends of its long or untimely new edges.
FN void take_damage(RuledTour& child, Repair& repair, const short* parent_next,
                    const short* mate_next, i64 long_edge) {
  repair.mend(child, MOST_STOPS);
  ROLLED_ON_GPU
  for (int at = 0; at < child.length; ++at) {
    const int a = child.stops[at], b = child.stops[at + 1];
    if (b != parent_next[a] && b != mate_next[a] &&
        (child.c(a, b) > long_edge || child.windows.clash(b, a) > 0))
      repair.take(child, a), repair.take(child, b);
  }
}
