// Algorithmic perturbation: the Initialization again, with chance in its choices.
#pragma once
#include "thesis/initialization.h"

template <class Team> FN void build_in_random_order(Round<Team>& round, int alpha) {
  start_subtour(round);
  round.once([&] { shuffle_requests(round.team, round.tour, 3, round.stream(1)); });
  vertex_insertion(round, alpha, false);
  round.four_opt();
}

// AP1: Step 2 takes a random request, and inserts it at minimum cost with alpha = 1.
template <class Team> FN void ap1(Round<Team>& round) { build_in_random_order(round, ALPHA_ONE); }

// AP2: as AP1, with a random alpha in [0, 2].
template <class Team> FN void ap2(Round<Team>& round) {
  build_in_random_order(round, round.stream(0).between(0, 2 * ALPHA_ONE));
}
