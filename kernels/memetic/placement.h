// Where a request goes back: in the cheapest pair of slots beside its stops' neighbours, or of all.
#pragma once
#include "memetic/ruin.h"
#include "platform/lanes.h"

// A pickup and a delivery that are out, or one stop twice. Their twins in the tour bound them: the
// pickup must follow a key up to `high`, and the delivery one from `low`.
struct Request {
  int p, d;
  int low = 0, high = LAST_KEY;

  // That of a stop, and of its last twin that is out too, if there is one.
  FN Request(const Chain& chain, int stop) : p(stop), d(chain.twin_of(stop)) {
    if (!chain.is_paired(stop) && (d = look_round(chain, stop)) != stop)
      look_round(chain, d);
    if (!chain.is_pickup(stop))
      exchange(p, d);
  }

  FN bool is_bounded() const { return low > 0 || high < LAST_KEY; }
  FN bool allows_both(int key) const { return (low <= key) & (key <= high); }

private:
  // Takes note of the bound on a stop, and returns its twin that is out.
  FN int look_round(const Chain& chain, int stop) {
    const Chain::Twins twins = chain.twins_of(stop);
    const int key = chain.links[twins.binding].key;
    high = twins.binding && chain.is_pickup(stop) ? key - 1 : high;
    low = chain.is_pickup(stop) ? low : key;
    return twins.out;
  }
};

constexpr int SIDE = SLOTS / 2;
constexpr int NO_SLOT = 1 << 30;               // in place of a detour, it outweighs any placement
constexpr int OUT_OF_BOUNDS = NO_SLOT / 2 - 1; // the detour in a slot that a twin forbids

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
  FN void price(const Chain& chain, Arcs c, int stop, int slot) {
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
    const int *const to = c.to(stop), *const from = c.from(stop);
    const int first = to[unsigned(left)] + from[unsigned(leaving.next)] - leaving.edge;
    const int second = to[unsigned(before)] + from[unsigned(entered)] - entering.edge;
    after[SIDE + slot] = before;
    detour[slot] = first, detour[SIDE + slot] = second;
    if (ON_GPU) // they come with the rest; on the CPU they wait until they are needed
      key[slot] = leaving.key, key[SIDE + slot] = entering.key;
  }
};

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

// Lists and prices the slots of the request's stops.
template <class Team>
FN void price_slots(const Team& team, const Chain& chain, Arcs c, const Places& places,
                    Slots* slots, const Request& request) {
  const int p = request.p, d = request.d;
  slots[0].find(team, chain, places, p);
  if (d != p)
    slots[1].find(team, chain, places, d);
  team.sync();
  UNROLL
  for (int slot = team.rank(); slot < SLOTS; slot += team.size()) // half a warp for each stop
    if (slot < SIDE || d != p)
      slots[slot >= SIDE].price(chain, c, slot < SIDE ? p : d, slot < SIDE ? slot : slot - SIDE);
  team.sync();
  if (request.is_bounded())
    each(team, 0, SLOTS, [&](int slot) {
      Slots &pickup = slots[0], &delivery = slots[d != p];
      int &first = pickup.detour[slot], &second = delivery.detour[slot];
      first = chain.links[pickup.after[slot]].key <= request.high ? first : OUT_OF_BOUNDS;
      second = chain.links[delivery.after[slot]].key >= request.low ? second : OUT_OF_BOUNDS;
    });
}

// The best place for a request beside its neighbours.
template <class Team>
FN Placement cheapest_placement(const Team& team, const Chain& chain, const Arcs& c,
                                const Places& places, Slots* slots, const Request& request) {
  price_slots(team, chain, c, places, slots, request);
  const auto cheapest = [&](const Slots& of) {
    return least_slot(team, [&](int first) { return load<SHORT_LANES>(of.detour + first); });
  };
  const int p = request.p, d = request.d;
  Slots &pickup = slots[0], &delivery = slots[1];
  const Lowest pick = cheapest(pickup);
  if (d == p)
    return {pickup.after[pick.code], p, pick.value};
  const Lowest drop = cheapest(delivery);
  const int p_after = pickup.after[pick.code], d_after = delivery.after[drop.code];
  const Link* const links = chain.links;

  // The two may also go side by side, in the best slot of either.
  const Lowest together = team.least_of_two([&](bool second) {
    const int a = second ? d_after : p_after;
    const int added = c.into(p, a) + c(p, d) + c(d, links[a].next) - links[a].edge;
    return request.allows_both(links[a].key) ? added : OUT_OF_BOUNDS;
  });
  Placement apart = {p_after, d_after, pick.value + drop.value};
  if (together.value >= apart.added && links[p_after].key >= links[d_after].key) {
    UNROLL
    for (int slot = 0; slot < SLOTS * !ON_GPU; ++slot) {
      pickup.key[slot] = links[pickup.after[slot]].key;
      delivery.key[slot] = links[delivery.after[slot]].key;
    }
    apart = in_right_order(team, pickup, delivery, pick, drop);
  }
  if (together.value < apart.added)
    return {together.code ? d_after : p_after, p, together.value};
  return apart;
}

// The best place of all. It may be in a long edge that passes by, or on another pass through the
// region, with no end among the neighbours. `stops` is scratch.
template <class Team>
FN Placement cheapest_anywhere(const Team& team, const Chain& chain, const Arcs& c, int* stops,
                               const Request& request) {
  const int count = int(lead(team, [&] { return chain.write(stops); }));
  const int p = request.p, d = request.d, between = c(p, d);
  constexpr i64 D_AT = 1 << PLACE_BITS, ADDED = D_AT * D_AT; // the fields above the pickup's place
  i64 best = NEVER;
  scan(
      team, count, NEVER, Least{},
      [&](int at) {
        const Link link = chain.links[stops[at]];
        const int detour = c.into(p, stops[at]) + c(p, link.next) - link.edge;
        return link.key <= request.high && d != p ? detour * ADDED + at : NEVER;
      },
      [&](int at, i64 pickup) {
        const int a = stops[at];
        const Link link = chain.links[a];
        const i64 together =
            link.key <= request.high ? (c.into(p, a) + between) * ADDED + at : NEVER;
        const i64 onwards = (c(d, link.next) - link.edge) * ADDED + at * D_AT;
        if (link.key >= request.low)
          best = lesser(best, lesser(pickup + c.into(d, a) * ADDED, together) + onwards);
      });
  best = team.reduce(best, Least{});
  const int p_at = int(best & PLACE_MASK), d_at = int(best >> PLACE_BITS & PLACE_MASK);
  return {stops[p_at], d_at == p_at ? p : stops[d_at], int(best >> 2 * PLACE_BITS)};
}
