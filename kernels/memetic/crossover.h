// Crossover: a child is its parent with a run of its mate spliced in, and repaired.
#pragma once
#include "memetic/chain.h"
#include "platform/random.h"

template <class Team>
FN void list_successors(const Team& team, short* next, const int* stops, int n) {
  each(team, 0, n, [&](int at) { next[stops[at]] = short(stops[wrap(at + 1, n)]); });
}

// Writes the parent to `child`, with a random run of the mate where one of the run's ends stood.
template <class Team>
FN void splice(const Team& team, const Tour& child, const int* parent, const int* mate,
               Random& random) {
  const int n = child.n;
  const int percent = random.between(SHORTEST_RUN_PERCENT, LONGEST_RUN_PERCENT);
  const int run = greater(1, (n - 1) * percent / 100), first = random.between(1, n - run);
  const int anchor = mate[random.below(2) ? first : first + run - 1];
  int* const outside = child.spare;
  each(team, 0, n, [&](int at) { outside[mate[at]] = at < first || at >= first + run; });
  const int cut = int(total(team, n, [&](int at) { return parent[at] == anchor ? at : 0; }));
  const int before = int(total(team, cut, [&](int at) { return outside[parent[at]]; }));
  const auto stays = [&](int stop) { return outside[stop]; };
  filter(team, child.stops, cut, [&](int at) { return parent[at]; }, stays);
  copy(team, child.stops + before, mate + first, run);
  filter(
      team, child.stops + before + run, n - cut, [&](int at) { return parent[cut + at]; }, stays);
}

template <class Team> FN void remove_broken(const Team& team, Chain& chain, const Arcs& c) {
  team.in_order(
      1, chain.n, [&](int stop) { return chain.is_broken_pickup(stop); },
      [&](int stop) { chain.remove_for_good(c, stop); });
}

// Takes out the requests that a splice broke, and those at the ends of its long new edges.
template <class Team>
FN void remove_damage(const Team& team, Chain& chain, const Arcs& c, const short* parent_next,
                      const short* mate_next, i64 long_edge) {
  remove_broken(team, chain, c);
  const auto starts_long_new_edge = [&](int stop) {
    const Link link = chain.settled[stop];
    return (link.next != parent_next[stop]) & (link.next != mate_next[stop]) &
           (link.edge > long_edge);
  };
  team.in_order(0, chain.n, starts_long_new_edge, [&](int stop) {
    chain.remove_for_good(c, stop);
    chain.remove_for_good(c, chain.settled[stop].next);
  });
}

// Lists the stops that have another successor or predecessor than in the parent.
template <class Team>
FN int list_differences(const Team& team, int* focus, const Chain& child,
                        const short* parent_next) {
  const auto differs = [&](int stop) {
    const Link& link = child.links[stop];
    return stop != 0 && (parent_next[stop] != link.next || parent_next[link.previous] != stop);
  };
  filter(team, focus, child.n, [](int stop) { return stop; }, differs);
  return int(total(team, child.n, differs));
}

// The member most like a child, if any is alike. Otherwise `parent`.
template <class Team, class TourOf>
FN int rival_of(const Team& team, const short* child_next, int n, TourOf tour_of, int count,
                int parent) {
  Choice likest = {NEVER, 0};
  for (int member = 0; member < count; ++member) {
    const int* const stops = tour_of(member);
    likest.offer(total(team, n - 1,
                       [&](int at) {
                         const int a = stops[at], b = stops[at + 1];
                         return (child_next[a] != b) & (child_next[b] != a);
                       }),
                 member);
  }
  return likest.value * 100 < i64(ALIKE_PERCENT) * n ? int(likest.code) : parent;
}
