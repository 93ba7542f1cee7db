// The thesis's Initialization, its alternative, and section 7's Double Cycle.
#pragma once
#include "thesis/construction.h"
#include "thesis/double_cycle.h"
#include "thesis/round.h"

// Step 2: inserts the waiting requests, the best of all each time or the next in line.
template <class Team> FN void vertex_insertion(Round<Team>& round, int alpha, bool best_of_all) {
  round.until([&] {
    const int placed = round.job.placed, waiting = (round.tour.n - placed) / 2;
    const auto best_in = [&](int first, int last, Choice leader) {
      return best_request(round.team, round.c, round.tour, placed, placed + 2 * first,
                          placed + 2 * last, alpha, leader);
    };
    if (waiting > 0 && round.sweep(best_of_all ? waiting : 1, 4 * placed, {NEVER, 0}, best_in)) {
      insert_request(round.team, round.tour, round.job.leader);
      round.job.placed += 2;
    }
    return round.job.placed >= round.tour.n;
  });
}

// Step 1.
template <class Team> FN void start_subtour(Round<Team>& round) {
  round.once([&] {
    initial_subtour(round.team, round.c, round.tour);
    round.job.placed = 3;
  });
}

template <class Team> FN void double_cycle(Round<Team>& round) {
  const int n = round.tour.n;
  round.once([&] {
    separate_cycles(round.team, round.tour);
    round.job.placed = 1;
  });
  round.until([&] {
    grow_cycle(round.team, round.c, round.tour, round.job.placed);
    return ++round.job.placed == n;
  });
  round.until([&] {
    return round.sweep(n - 1, 4 * n, {NEVER, 0}, [&](int first, int last, Choice leader) {
      return join_cycles(round.team, round.c, round.tour, first, last, leader);
    });
  });
}

template <class Team> FN void initialization(Round<Team>& round) {
  const Parameters& given = round.parameters();
  if (round.instance.batch.initial.data) {
    round.once([&] { copy(round.team, round.tour.stops, round.instance.initial(), round.tour.n); });
  } else if (given.init == DOUBLE_CYCLE && round.tour.n > 1) {
    double_cycle(round);
  } else {
    start_subtour(round);
    vertex_insertion(round, int(rint(given.alpha * ALPHA_ONE)), given.init == BEST_PAIR);
  }
  round.four_opt();
}
