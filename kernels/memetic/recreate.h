// Recreate: put requests back, each in the cheapest pair of slots beside its stops' neighbours,
// or anywhere if those are dear.
#pragma once
#include "memetic/ruin.h"
#include "platform/lanes.h"
#include "thesis/construction.h"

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

  // Prices a slot, and the one SIDE further on.
  FN void price(const Chain& chain, const Arcs& c, int stop, int slot) {
    const Link* const links = chain.links;
    int left = stop;
    if (slot == SIDE - 1) {
      do
        left = links[left].previous;
      while (!chain.present[left]);
      after[slot] = left;
    }
    left = after[slot];
    const int entered = slot < SIDE - 1 ? left : 0, before = links[entered].previous;
    const Link leaving = links[left], entering = links[before];
    const int first = c.into(stop, left) + c(stop, leaving.next) - leaving.edge;
    const int second = c.into(stop, before) + c(stop, entered) - entering.edge;
    after[SIDE + slot] = before;
    detour[slot] = first, detour[SIDE + slot] = second;
    if (ON_GPU) // they come with the rest; on the CPU they wait until they are needed
      key[slot] = leaving.key, key[SIDE + slot] = entering.key;
  }
};

constexpr int NO_SLOT = 1 << 30; // in place of a detour, it outweighs any placement

// The first slot with the least value, where values(first) gives a pack of them.
template <class Team, class Values> FN Lowest least_slot(const Team& team, Values values) {
  static_assert(SLOTS % 8 == 0 && SLOTS <= 32, "a bit and a warp's lane for each slot");
  if constexpr (Team::size() > 1) // spare lanes repeat the last slot
    return team.least(values(lesser(team.rank(), SLOTS - 1)));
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
  int added; // to the tour's cost
};

// The cheapest pair of slots with the pickup's first, when its best one, `best`, is no earlier than
// the delivery's best, `drop`. A dearer slot of the delivery is of use only if it is later than all
// the cheaper ones, and then only until one is later than `best`. Such slots are few.
template <class Team>
FN Placement in_right_order(const Team& team, const Slots& pickup, const Slots& delivery,
                            Lowest best, Lowest drop) {
  const auto at = [](const int* table, int first) { return load<SHORT_LANES>(table + first); };
  const auto all = [](int value) { return spread<SHORT_LANES>(value); };
  const int last_key = pickup.key[best.code];
  best = {NO_SLOT, 0};
  int chosen = 0;
  do {
    const int key = delivery.key[drop.code];
    Lowest pick = least_slot(team, [&](int first) {
      return at(pickup.key, first) < key ? at(pickup.detour, first) : all(NO_SLOT);
    });
    pick.value += drop.value;
    if (pick.value < best.value || (pick.value == best.value && pick.code < best.code))
      best = pick, chosen = drop.code;
    if (key > last_key)
      break;
    drop = least_slot(team, [&](int first) {
      return at(delivery.key, first) > key ? at(delivery.detour, first) : all(NO_SLOT);
    });
  } while (drop.value < NO_SLOT);
  return {pickup.after[best.code], delivery.after[chosen], best.value};
}

// The best place for the request of pickup p beside its neighbours.
template <class Team>
FN Placement cheapest_placement(const Team& team, const Chain& chain, const Arcs& c,
                                const Places& places, Slots* slots, int p) {
  const int d = chain.twins[p];
  Slots &pickup = slots[0], &delivery = slots[1];
  pickup.find(team, chain, places, p);
  delivery.find(team, chain, places, d);
  team.sync();
  UNROLL
  for (int slot = team.rank(); slot < SLOTS; slot += team.size()) // half a warp for each stop
    slots[slot >= SIDE].price(chain, c, slot < SIDE ? p : d, slot < SIDE ? slot : slot - SIDE);
  team.sync();

  const auto cheapest = [&](const Slots& of) {
    return least_slot(team, [&](int first) { return load<SHORT_LANES>(of.detour + first); });
  };
  const Lowest pick = cheapest(pickup), drop = cheapest(delivery);
  const int p_after = pickup.after[pick.code], d_after = delivery.after[drop.code];
  const Link* const links = chain.links;
  Placement placement = {p_after, d_after, pick.value + drop.value};
  if (links[p_after].key >= links[d_after].key) {
    UNROLL
    for (int slot = 0; slot < SLOTS * !ON_GPU; ++slot) {
      pickup.key[slot] = links[pickup.after[slot]].key;
      delivery.key[slot] = links[delivery.after[slot]].key;
    }
    placement = in_right_order(team, pickup, delivery, pick, drop);
  }

  // The two may also go side by side, in the best slot of either.
  const Lowest together = team.least_of_two([&](bool second) {
    const int a = second ? d_after : p_after;
    return c.into(p, a) + c(p, d) + c(d, links[a].next) - links[a].edge;
  });
  if (together.value < placement.added)
    placement = {together.code ? d_after : p_after, p, together.value};
  return placement;
}

// The best place of all. It may be in a long edge that passes by, or on another pass through the
// region, with no end among the neighbours. `stops` is scratch.
template <class Team>
FN Placement cheapest_anywhere(const Team& team, const Chain& chain, const Arcs& c, int* stops,
                               int p) {
  const int count = int(lead(team, [&] { return chain.write(stops); })), d = chain.twins[p];
  constexpr i64 D_AT = 1 << PLACE_BITS, ADDED = D_AT * D_AT; // the fields above the pickup's place
  i64 best = NEVER;
  scan(
      team, count, NEVER, Least{},
      [&](int at) {
        const int a = stops[at];
        return (c.into(p, a) + c(p, chain.links[a].next) - chain.links[a].edge) * ADDED + at;
      },
      [&](int at, i64 pickup) {
        const int a = stops[at], onwards = c(d, chain.links[a].next) - chain.links[a].edge;
        const i64 together = (c.into(p, a) + c(p, d)) * ADDED + at;
        best = lesser(best, lesser(pickup + c.into(d, a) * ADDED, together) + onwards * ADDED +
                                at * D_AT);
      });
  best = team.reduce(best, Least{});
  const int p_at = int(best & PLACE_MASK), d_at = int(best >> PLACE_BITS & PLACE_MASK);
  return {stops[p_at], d_at == p_at ? p : stops[d_at], int(best >> 2 * PLACE_BITS)};
}

constexpr i64 NOTHING_DEAR = NEVER / 64; // as the cost of a good tour

// Whether a request adds too much, for a place in a tour that should cost about `good`.
FN bool is_dear(int added, i64 good, int n) {
  return i64(added) * n > good * (DEAR_EDGES + n / STOPS_PER_DEAR_EDGE);
}

struct Recreation {
  Tour tour;    // scratch
  Slots* slots; // of a pickup, and of its delivery
  Chain chain;

  FN Recreation(Arena& arena, int n)
      : tour(arena, n), slots(arena.take<Slots>(2)), chain(arena, n) {}

  // Puts the removed requests back in random order, and returns the tour's cost. Gives up, with a
  // cost above `hopeless`, as soon as it has one.
  template <class Team>
  FN i64 recreate(const Team& team, const Arcs& c, const Places& places, Random& random, i64 good,
                  i64 hopeless, bool undoable) {
    const int count = int(team.share(chain.removed_count));
    team.shuffle(chain.removed, count, random);
    i64 cost = chain.length(team, c);
    for (int index = 0; index < count && cost <= hopeless; ++index) {
      const int p = chain.removed[index];
      Placement placement = cheapest_placement(team, chain, c, places, slots, p);
      if (is_dear(placement.added, good, chain.n))
        placement = cheapest_anywhere(team, chain, c, tour.stops, p);
      if (!undoable)
        chain.noted = 0;
      chain.insert_request(team, c, p, placement.pickup_after, chain.twins[p],
                           placement.delivery_after);
      cost += placement.added;
    }
    return cost;
  }
};
