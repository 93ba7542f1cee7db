// Recreate: put requests back, each in the cheapest pair of slots beside its stops' neighbours.
#pragma once
#include "pack.h"
#include "ruin.h"

// The edges into which a stop may go: each side of its nearest neighbours that are in the tour,
// the place it came from, and the tour's last edge.
struct Slots {
  int* after; // the stop at the edge's start
  int* key;
  int* detour;
  int* kept;

  FN explicit Slots(Arena& arena)
      : after(arena.take<int>(3 * SLOTS + NEAR + SLOTS / 2)), key(after + SLOTS),
        detour(key + SLOTS), kept(detour + SLOTS) {}

  template <class Team>
  FN void find(const Team& team, const Chain& chain, const Places& places, int stop) const {
    team.template keep<NEAR, SLOTS / 2 - 1>(places.near(stop), kept,
                                            [&](int other) { return chain.present[other]; });
  }

  template <class Team>
  FN void price(const Team& team, const Chain& chain, const Arcs& c, int stop) const {
    const Link* const links = chain.links;
    const int *const to = c.to(stop), *const from = c.from(stop);
    const auto put = [&](int slot, int a) {
      const Link link = links[a];
      after[slot] = a;
      key[slot] = link.key;
      detour[slot] = to[a] + from[link.next] - link.edge;
    };
    UNROLL
    for (int index = team.rank(); index < SLOTS / 2; index += team.size()) {
      int first = stop, second = 0;
      if (index < SLOTS / 2 - 1)
        first = second = kept[index];
      else
        do
          first = links[first].previous;
        while (!chain.present[first]);
      put(2 * index, first);
      put(2 * index + 1, links[second].previous);
    }
  }
};

constexpr int NO_SLOT = 1 << 30;

// The first slot with the least value, where values(first) gives a pack of them.
template <class Team, class Values> FN Choice least_slot(const Team& team, Values values) {
  static_assert(SLOTS % 8 == 0 && SLOTS <= 32, "a bit and a warp's lane for each slot");
  if (team.size() > 1) {
    const int slot = lesser(team.rank(), SLOTS - 1);
    const i64 least = team.reduce(i64(least_lane(values(slot))) * 32 + slot, Least{});
    return {least >> 5, least & 31};
  }
  Pack<SHORT_LANES> packs[SLOTS / SHORT_LANES], lowest = spread<SHORT_LANES>(0x7fffffff);
  UNROLL
  for (int index = 0; index < SLOTS / SHORT_LANES; ++index)
    lowest = lesser(lowest, packs[index] = values(index * SHORT_LANES));
  const int least = least_lane(lowest);
  unsigned equal = 0;
  UNROLL
  for (int index = 0; index < SLOTS / SHORT_LANES; ++index)
    equal |= true_lanes(packs[index] == least) << index * SHORT_LANES;
  return {least, first_lane(equal)};
}

struct Placement {
  int pickup_after;
  int delivery_after;
};

// Where the request of pickup p goes. This is the one place that decides where a stop may stand.
template <class Team>
FN Placement cheapest_placement(const Team& team, const Chain& chain, const Arcs& c,
                                const Places& places, const Slots& pickup, const Slots& delivery,
                                int p) {
  using P = Pack<SHORT_LANES>;
  const auto at = [](const int* table, int first) { return load<SHORT_LANES>(table + first); };
  const int d = p + 1;
  pickup.find(team, chain, places, p);
  delivery.find(team, chain, places, d);
  team.sync();
  pickup.price(team, chain, c, p);
  delivery.price(team, chain, c, d);
  team.sync();

  Choice best = least_slot(team, [&](int first) { return at(pickup.detour, first); });
  const Choice drop = least_slot(team, [&](int first) { return at(delivery.detour, first); });
  const Placement separate = {pickup.after[best.code], delivery.after[drop.code]};
  Placement placement = separate;
  best.value += drop.value;
  if (pickup.key[best.code] >= delivery.key[drop.code]) { // the best slots are in the wrong order
    best = least_slot(team, [&](int first) {
      const P key = at(pickup.key, first);
      P later = spread<SHORT_LANES>(NO_SLOT);
      UNROLL
      for (int slot = 0; slot < SLOTS; ++slot)
        later = lesser(later, key < delivery.key[slot] ? spread<SHORT_LANES>(delivery.detour[slot])
                                                       : spread<SHORT_LANES>(NO_SLOT));
      return at(pickup.detour, first) + later;
    });
    const Choice second = least_slot(team, [&](int first) {
      return at(delivery.key, first) > pickup.key[best.code] ? at(delivery.detour, first)
                                                             : spread<SHORT_LANES>(NO_SLOT);
    });
    placement = {pickup.after[best.code], delivery.after[second.code]};
  }

  // The two may also go side by side, in the best slot of either.
  UNROLL
  for (int turn = 0; turn < 2; ++turn) {
    const int a = turn ? separate.delivery_after : separate.pickup_after;
    const int detour =
        c.to(p)[a] + c.from(p)[d] + c.from(d)[chain.links[a].next] - chain.links[a].edge;
    if (detour < best.value) {
      best.value = detour;
      placement = {a, p};
    }
  }
  return placement;
}

// Puts the removed requests back in random order, and returns the tour's cost. Gives up, with a
// cost above `hopeless`, as soon as it has one.
template <class Team>
FN i64 recreate(const Team& team, Chain& chain, const Arcs& c, const Places& places,
                const Slots& pickup, const Slots& delivery, Random& random, i64 hopeless,
                bool undoable) {
  const int count = int(lead(team, [&] {
    for (int index = 1; index < chain.removed_count; ++index)
      exchange(chain.removed[index], chain.removed[random.below(index + 1)]);
    return chain.removed_count;
  }));
  i64 cost = team.share(chain.cost);
  for (int index = 0; index < count && cost <= hopeless; ++index) {
    const int p = chain.removed[index];
    const Placement placement = cheapest_placement(team, chain, c, places, pickup, delivery, p);
    cost = lead(team, [&] {
      if (!undoable)
        chain.noted = 0;
      chain.insert(c, p, placement.pickup_after);
      chain.insert(c, p + 1, placement.delivery_after);
      return chain.cost;
    });
  }
  return cost;
}
