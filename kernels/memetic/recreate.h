// Recreate: put requests back, each beside its stops' neighbours, or anywhere if that is dear.
#pragma once
#include "memetic/placement.h"

constexpr i64 NOTHING_DEAR = NEVER / 64; // as the cost of a good tour
constexpr i64 ALL_DEAR = -NOTHING_DEAR;

// Whether a request adds too much, for a place in a tour that should cost about `good`.
FN bool is_dear(int added, i64 good, int n) {
  return added > OUT_OF_BOUNDS / 2 ||
         i64(added) * n > good * (DEAR_EDGES + n / STOPS_PER_DEAR_EDGE);
}

struct Recreation {
  Tour tour;    // scratch
  Slots* slots; // of a pickup, and of its delivery
  Chain chain;

  FN Recreation(Arena& arena, int n, int stops)
      : tour(arena, n), slots(arena.take<Slots>(2)), chain(arena, n, stops) {}

  // Puts the removed requests back in random order, and returns the tour's cost. Gives up, with a
  // cost above `hopeless`, as soon as it has one.
  template <class Team>
  FN i64 recreate(const Team& team, const Arcs& c, const Places& places, Random& random, i64 good,
                  i64 hopeless, bool undoable) {
    const int count = int(team.share(chain.removed_count));
    team.shuffle(chain.removed, count, random);
    i64 cost = chain.length(team, c);
    for (int index = 0; index < count && cost <= hopeless; ++index) {
      if (chain.present[chain.removed[index]])
        continue;
      const Request request(chain, chain.removed[index]);
      Placement placement = cheapest_placement(team, chain, c, places, slots, request);
      if (is_dear(placement.added, good, chain.n))
        placement = cheapest_anywhere(team, chain, c, tour.stops, request);
      if (!undoable)
        chain.noted = 0;
      chain.insert_request(team, c, request.p, placement.pickup_after, request.d,
                           placement.delivery_after);
      cost += placement.added;
    }
    return cost;
  }
};
