// Recreate: put requests back, each in the cheapest pair of slots beside its stops' neighbours.
#pragma once
#include "memetic/ruin.h"
#include "platform/lanes.h"

constexpr int SIDE = SLOTS / 2;

// The edges into which a stop may go. The first SIDE leave its nearest neighbours that are in the
// tour, and the place it came from. The others enter those neighbours, and the depot.
struct Slots {
  int detour[SLOTS];
  int key[SLOTS];
  int after[SIDE + NEAR]; // the stop at the edge's start; Team::keep needs the extra room

  template <class Team>
  FN void find(const Team& team, const Chain& chain, const Places& places, int stop) {
    team.template keep<NEAR, SIDE - 1>(
        places.near(stop), after, [present = chain.present](int other) { return present[other]; });
  }

  template <class Team>
  FN void price(const Team& team, const Chain& chain, const Arcs& c, int stop) {
    const Link* const links = chain.links;
    const int *const to = c.to(stop), *const from = c.from(stop);
    UNROLL
    for (int slot = team.rank(); slot < SIDE; slot += team.size()) {
      int left = stop, entered = 0;
      if (slot < SIDE - 1) {
        left = entered = after[slot];
      } else {
        do
          left = links[left].previous;
        while (!chain.present[left]);
        after[slot] = left;
      }
      const int before = links[entered].previous;
      const int leaving = to[left] + from[links[left].next] - links[left].edge;
      const int entering = to[before] + from[entered] - links[before].edge;
      after[SIDE + slot] = before;
      detour[slot] = leaving;
      detour[SIDE + slot] = entering;
    }
  }
};

constexpr int NO_SLOT = 1 << 30; // added to a detour, it outweighs any placement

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
                                const Places& places, Slots* slots, int p) {
  using P = Pack<SHORT_LANES>;
  const auto at = [](const int* table, int first) { return load<SHORT_LANES>(table + first); };
  const int d = chain.twins[p];
  Slots &pickup = slots[0], &delivery = slots[1];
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
  const Link* const links = chain.links;
  if (links[separate.pickup_after].key >= links[separate.delivery_after].key) { // the wrong order
    UNROLL
    for (int slot = team.rank(); slot < SLOTS; slot += team.size()) {
      pickup.key[slot] = links[pickup.after[slot]].key;
      delivery.key[slot] = links[delivery.after[slot]].key;
    }
    team.sync();
    best = least_slot(team, [&](int first) {
      const P key = at(pickup.key, first);
      P later = spread<SHORT_LANES>(NO_SLOT);
      for (int slot = 0; slot < SLOTS; ++slot) {
        const P too_early = (delivery.key[slot] - 1 - key) >> 31; // all ones, or none
        later = lesser(later, delivery.detour[slot] + (too_early & NO_SLOT));
      }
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
    const int detour = c.to(p)[a] + c.from(p)[d] + c.from(d)[links[a].next] - links[a].edge;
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
FN i64 recreate(const Team& team, Chain& chain, const Arcs& c, const Places& places, Slots* slots,
                Random& random, i64 hopeless, bool undoable) {
  const int count = int(lead(team, [&] {
    for (int index = 1; index < chain.removed_count; ++index)
      exchange(chain.removed[index], chain.removed[random.below(index + 1)]);
    return chain.removed_count;
  }));
  i64 cost = team.share(chain.cost);
  for (int index = 0; index < count && cost <= hopeless; ++index) {
    const int p = chain.removed[index];
    const Placement placement = cheapest_placement(team, chain, c, places, slots, p);
    cost = lead(team, [&] {
      if (!undoable)
        chain.noted = 0;
      chain.insert(c, p, placement.pickup_after);
      chain.insert(c, chain.twins[p], placement.delivery_after);
      return chain.cost;
    });
  }
  return cost;
}
