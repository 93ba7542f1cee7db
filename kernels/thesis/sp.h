// Solution perturbation: vertices leave the current solution, and come back elsewhere.
#pragma once
#include "thesis/construction.h"
#include "thesis/round.h"

constexpr int SP1_DELTA = 10;
constexpr int SP1_THETA = 15;
constexpr int SP2_DELTA_PERCENT = 10; // of n
constexpr int SP2_THETA_PERCENT = 15;

enum Reinsertion { AT_RANDOM, AT_LEAST_LENGTH };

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
                        Reinsertion how, Random random) {
  const int stop = tour.stops[placed];
  const int mate =
      int(total(team, placed, [&](int at) { return tour.stops[at] == partner(stop) ? at : 0; }));
  const int first = is_pickup(stop) ? 0 : mate, last = is_pickup(stop) && mate ? mate : placed;
  const int end = last < placed ? tour.stops[last] : 0;
  tour.move_back(team, placed,
                 how == AT_LEAST_LENGTH
                     ? least_insertion(team, c, tour.stops, stop, first, last, end)
                     : first + random.below(last - first));
}

// The first `cut` vertices of `head`, then the others in the order of `rest`.
template <class Team>
FN void cross_over(const Team& team, int* child, const int* head, const int* rest, int* position,
                   int n, int cut) {
  each(team, 0, n, [&](int at) { position[head[at]] = at; });
  copy(team, child, head, cut);
  filter(
      team, child + cut, n, [&](int at) { return rest[at]; },
      [&](int stop) { return position[stop] >= cut; });
}

// Removes between delta and theta vertices, and reinserts them one by one. The user's values come
// before the table's, and both are clamped to the tour.
template <class Team>
FN void remove_and_reinsert(Round<Team>& round, int delta, int theta, Reinsertion how) {
  const int n = round.tour.n;
  int& placed = round.job.placed;
  round.once([&] {
    const Parameters& given = round.parameters();
    const int most = clamp(given.theta < 0 ? greater(theta, given.delta) : given.theta, 1, n - 1);
    placed =
        n - round.stream(0).between(clamp(given.delta < 0 ? delta : given.delta, 1, most), most);
    remove_vertices(round.team, round.tour, round.marks, n - placed, round.stream(1));
  });
  round.until([&] {
    reinsert_vertex(round.team, round.c, round.tour, placed, how, round.stream(2 + placed));
    return ++placed == n;
  });
}

// SP1: the vertices come back in random, feasible positions.
template <class Team> FN void sp1(Round<Team>& round) {
  remove_and_reinsert(round, SP1_DELTA, SP1_THETA, AT_RANDOM);
  round.four_opt();
}

// SP2: they come back where they add the least length.
template <class Team> FN void sp2(Round<Team>& round) {
  const auto of_n = [&](int percent) { return (percent * round.tour.n + 50) / 100; };
  remove_and_reinsert(round, of_n(SP2_DELTA_PERCENT), of_n(SP2_THETA_PERCENT), AT_LEAST_LENGTH);
  round.four_opt();
}

// The ceiling of share * n, but not for a hair: 0.3 * 10 is one above 3.
FN int cross_over_position(double share, int n) {
  return greater(1, int(ceil(rint(share * n * 1e9) / 1e9)));
}

// SP3: SP1's solution S1 is crossed with the best one, S2, both ways. The better child goes on.
template <class Team> FN void sp3(Round<Team>& round) {
  const Team& team = round.team;
  const int n = round.tour.n;
  int *const child = round.tour.stops, *const sibling = round.other();
  const auto swap_children = [&] {
    each(team, 0, n, [&](int at) { exchange(child[at], sibling[at]); });
  };

  remove_and_reinsert(round, SP1_DELTA, SP1_THETA, AT_RANDOM);
  round.once([&] {
    const int u = round.stream(2).between(cross_over_position(round.parameters().pi, n),
                                          cross_over_position(round.parameters().sigma, n));
    int* const s1 = round.tour.spare;
    copy(team, s1, child, n);
    cross_over(team, child, s1, round.best(), round.marks, n, u);   // S'
    cross_over(team, sibling, round.best(), s1, round.marks, n, u); // S''
  });
  round.four_opt();
  round.once(swap_children);
  round.four_opt();
  round.once([&] {
    if (length(team, round.c, sibling) <= length(team, round.c, child)) {
      team.sync();
      swap_children();
    }
  });
}
