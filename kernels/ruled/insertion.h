// Where a request goes: the slots that add the least, to the cost and to the price of lateness.
#pragma once
#include "platform/lanes.h"
#include "ruled/tuning.h"
#include "rules/tour.h"

constexpr i64 DEAREST = 1ll << 56; // price

// What an excess of time costs.
struct Price {
  double rate, fee;

  FN i64 operator()(i64 excess) const {
    return excess > 0 ? i64(lesser(double(excess) * rate + fee, double(DEAREST))) : 0;
  }
};

// A slot that a pickup may take, in a list of those with one key.
struct Opening {
  i64 value;
  i64 least; // of this one's value and the earlier ones'
  int earlier;
};

constexpr int BARRED = 3 << 28; // in place of a detour, it outweighs any two

struct Insertion {
  // By slot: what the pickup, the delivery, and the two side by side add to the cost there.
  int *pickup, *delivery, *together;
  Opening* openings; // by slot
  short* latest;     // by key: the slot of its latest opening
  Price price;
  i64 whim;                // unless it is -1, 32 random bits that choose the head's slot
  Stretch slots[2];        // for the head, and for the delivery
  int visited, roomy_from; // no slot from the second to the first is full
  int key;                 // for a delivery of what is on board

  // The answer.
  i64 value;
  int first_slot, last_slot;

  FN void set_up(Arena& arena, int n) {
    pickup = arena.take<int>(n + SHORT_LANES), delivery = arena.take<int>(n + SHORT_LANES);
    together = arena.take<int>(n + SHORT_LANES);
    openings = arena.take<Opening>(n), latest = arena.take<short>(n + 1);
  }

  // Looks for a value below `bound`, and returns whether there is one. Ties go to the earliest
  // last slot, and then to the latest first one. `home` is the stop that each stop last followed.
  template <class Team>
  FN bool find(const Team& team, const RuledTour& tour, int head, i64 bound, const short* home) {
    const bool is_pair = tour.parts[head] == PICKUP;
    alone(team, [&] {
      value = bound, first_slot = -1;
      ROLLED_ON_GPU
      for (int side = 0; side <= is_pair; ++side) {
        Stretch& own = slots[side] = slots_for(tour, head + side, side ? slots[0].first : 0);
        if (side == 0 && whim >= 0 && own.first < own.last)
          own.first += int(whim * (own.last - own.first) >> 32), own.last = own.first + 1;
      }
      slots[0].last = is_pair ? lesser(slots[0].last, slots[1].last) : slots[0].last;
      if (is_pair)
        value = lesser(value, value_at_home(tour, head, home) + 1);
      key = tour.parts[head] == UNLOAD ? tour.loading.stow(tour, head) : 0;
    });
    is_pair ? place_pair(team, tour, head) : place_stop(team, tour, head);
    return first_slot >= 0;
  }

private:
  FN Stretch slots_for(const RuledTour& tour, int stop, int first) const {
    Stretch allowed = {greater(first, tour.before.bound(tour, tour.penalties, stop, false)),
                       tour.before.bound(tour, tour.penalties, stop, true)};
    if (tour.parts[stop] == UNLOAD)
      allowed.last = tour.capacity.first_full(tour, stop, 0, allowed.last);
    if (tour.parts[stop] == LOAD)
      allowed.first = 1 + tour.capacity.first_full(tour, stop, tour.length - 1, allowed.first - 1);
    // An order of loading leaves few slots, and perhaps none of those that are timely.
    return tour.loading.order ? allowed : tour.windows.timely(tour, stop, allowed);
  }

  static FN int detour(const RuledTour& tour, int slot, int first, int last) {
    const int a = tour.stops[slot];
    return tour.c.into(first, a) + tour.c(last, tour.stops[slot + 1]) - tour.edge[a];
  }

  // The excess that one stop adds in a slot, which is left after a delay.
  static FN i64 lateness(const RuledTour& tour, int slot, int stop, i64 delay = 0) {
    const Windows& windows = tour.windows;
    const int a = tour.stops[slot], b = tour.stops[slot + 1];
    if (!windows.legs)
      return 0;
    return greater(windows.added_warp(a, stop, windows.span(stop), stop, b, delay), 0ll) +
           tour.rides.harm(windows, a, stop, 0, stop, b);
  }

  FN i64 value_alone(const RuledTour& tour, int slot, int stop) const {
    return detour(tour, slot, stop, stop) + price(lateness(tour, slot, stop));
  }

  FN i64 value_together(const RuledTour& tour, int slot, int p) const {
    const Windows& windows = tour.windows;
    const int a = tour.stops[slot], b = tour.stops[slot + 1], d = p + 1;
    const i64 added = detour(tour, slot, p, d) + tour.c(p, d);
    if (!windows.legs)
      return added;
    const i64 ride = windows.time(p, d);
    const Span both = windows.span(p).then(ride, windows.span(d));
    return added + price(greater(windows.added_warp(a, p, both, d, b), 0ll) +
                         tour.rides.harm(windows, a, p, ride, d, b) + tour.rides.beyond(d, ride));
  }

  // That of the delivery in slot j, if its pickup is in an earlier slot i.
  FN i64 value_after(const RuledTour& tour, int i, int j, int p) const {
    const Windows& windows = tour.windows;
    const int d = p + 1, a = tour.stops[i], b = tour.stops[i + 1], before_d = tour.stops[j];
    if (!windows.legs)
      return detour(tour, j, d, d);
    const i64 delay = greater(windows.delay(a, p, b) - windows.waiting(a, before_d), 0ll);
    const i64 ride = windows.time(p, b) + windows.driven[before_d] - windows.driven[b] +
                     windows.time(before_d, d);
    return detour(tour, j, d, d) + price(lateness(tour, j, d, delay) + tour.rides.beyond(d, ride));
  }

  // Where the request came from is a good guess, which rules most slots out.
  FN i64 value_at_home(const RuledTour& tour, int p, const short* home) const {
    const int j = tour.place[home[p + 1]], i = lesser<int>(tour.place[home[p]], j);
    if (!slots[0].has(i) || !slots[1].has(j) || tour.capacity.first_full(tour, p, i, j + 1) <= j ||
        tour.loading.pickup_key(tour.stops[i]) != tour.loading.delivery_key(tour.stops[j]))
      return NEVER;
    return i == j ? value_together(tour, j, p)
                  : value_alone(tour, i, p) + value_after(tour, i, j, p);
  }

  template <class Team> FN void place_stop(const Team& team, const RuledTour& tour, int stop) {
    const Windows& windows = tour.windows;
    const bool unloads = tour.delivers(stop);
    const int last = slots[0].last;
    Choice best = {value, -1};
    ROLLED_ON_GPU
    for (int slot = slots[0].first + team.rank(); slot < last; slot += team.size()) {
      const int a = tour.stops[slot], added = detour(tour, slot, stop, stop);
      if (added >= best.value ||
          !(unloads ? tour.loading.delivery_key(a) == key : tour.loading.may_stay(tour, a)))
        continue;
      const i64 excess =
          !windows.legs ? 0
                        : lateness(tour, slot, stop) +
                              tour.rides.beyond(stop, windows.driven[a] + windows.time(a, stop));
      best.offer(added + price(excess), slot);
    }
    best = best_of(team, best);
    alone(team, [&] { value = best.value, first_slot = last_slot = int(best.code); });
  }

  // The team prices the detours, and its leader pairs them up.
  template <class Team> FN void place_pair(const Team& team, const RuledTour& tour, int p) {
    using P = Pack<SHORT_LANES>;
    const Stretch for_p = slots[0], for_d = slots[1];
    const int *const to_p = tour.c.to(p), *const from_p = tour.c.from(p);
    const int *const to_d = tour.c.to(p + 1), *const from_d = tour.c.from(p + 1);
    const int *const stops = tour.stops, *const edges = tour.edge, direct = from_p[p + 1];
    const P barred = spread<SHORT_LANES>(BARRED);
    P least_p = barred, least_d = barred;
    each(team, 0, tour.loading.order ? tour.c.n + 1 : 1, [&](int key) { latest[key] = -1; });
    each(team, 0, (for_d.last - for_p.first + SHORT_LANES - 1) / SHORT_LANES, [&](int pack) {
      const int first = for_p.first + pack * SHORT_LANES;
      const P slot = lane_numbers<SHORT_LANES>() + first, a = load<SHORT_LANES>(stops + first);
      const P b = load<SHORT_LANES>(stops + first + 1), edge = gather(edges, a);
      P in = barred, out = barred, own_p = barred, own_d = barred;
      if (first < for_p.last) {
        in = gather(to_p, a) - edge;
        own_p = slot < for_p.last ? in + gather(from_p, b) : barred;
      }
      if (first + SHORT_LANES > for_d.first) {
        out = gather(from_d, b);
        own_d = (slot >= for_d.first) & (slot < for_d.last) ? gather(to_d, a) - edge + out : barred;
      }
      store(pickup + first, own_p), store(delivery + first, own_d);
      store(together + first, greater(own_p, own_d) < BARRED ? in + out + direct : barred);
      least_p = lesser(least_p, own_p), least_d = lesser(least_d, own_d);
    });
    const int least[2] = {team.least(least_lane(least_p)).value,
                          team.least(least_lane(least_d)).value};
    alone(team, [&] { pair_up(tour, p, least[0], least[1]); });
  }

  // Given the least detours, few slots have a chance, and only those are visited.
  FN void pair_up(const RuledTour& tour, int p, int least_p, int least_d) {
    value = tour.windows.legs ? value : lesser(value, 4ll * FORBIDDEN + 1);
    roomy_from = slots[0].first, visited = roomy_from - 1;
    ROLLED_ON_GPU
    for (int first = slots[0].first; first < slots[1].last; first += SHORT_LANES) {
      const auto least = lesser(lesser(load<SHORT_LANES>(pickup + first) + least_d,
                                       load<SHORT_LANES>(delivery + first) + least_p),
                                load<SHORT_LANES>(together + first));
      const int bound = int(clamp(value, -4ll * FORBIDDEN, 4ll * FORBIDDEN + 1));
      for (unsigned lanes = true_lanes(least < bound); lanes; lanes &= lanes - 1)
        visit(tour, first + first_lane(lanes), p, least_d);
    }
  }

  FN void visit(const RuledTour& tour, int slot, int p, int least_d) {
    const int full = tour.capacity.first_full(tour, p, slot, visited);
    roomy_from = full > visited ? full + 1 : roomy_from, visited = slot;
    if (full == slot)
      return;
    const int a = tour.stops[slot], pickup_key = tour.loading.pickup_key(a);
    const int delivery_key = tour.loading.delivery_key(a);
    if (together[slot] < lesser(value, i64(BARRED)) && pickup_key == delivery_key)
      offer(value_together(tour, slot, p), slot, slot);
    if (latest[delivery_key] >= roomy_from && delivery[slot] < BARRED)
      deliver_in(tour, latest[delivery_key], slot, p);
    if (pickup[slot] == BARRED || pickup[slot] + least_d >= value)
      return;
    const i64 added = pickup[slot] + price(lateness(tour, slot, p));
    const int earlier = latest[pickup_key] >= roomy_from ? latest[pickup_key] : -1;
    openings[slot] = {added, earlier < 0 ? added : lesser(added, openings[earlier].least), earlier};
    latest[pickup_key] = added + least_d < value ? short(slot) : latest[pickup_key];
  }

  // Goes back through the openings from slot i, for as long as one might win.
  FN void deliver_in(const RuledTour& tour, int i, int j, int p) {
    const int a = tour.stops[j], d = p + 1, added = delivery[j];
    if (openings[i].least + added >= value)
      return;
    const i64 own = added + price(lateness(tour, j, d));
    ROLLED_ON_GPU
    for (; i >= 0 && openings[i].least + own < value; i = openings[i].earlier) {
      if (tour.rides.limits) {
        const i64 ride = tour.windows.driven[a] - tour.windows.driven[tour.stops[i + 1]];
        if (openings[i].least + added + price(tour.rides.beyond(d, ride)) >= value)
          break;
      }
      if (openings[i].value + own < value)
        offer(openings[i].value + value_after(tour, i, j, p), i, j);
    }
  }

  FN void offer(i64 other, int i, int j) {
    if (other < value)
      value = other, first_slot = i, last_slot = j;
  }
};
