// Limits on a ride. The table `rides` has, for each delivery, the longest time from the start of
// its pickup's service, or from the departure, to its own start.
//
// The vehicle may put a pickup off, so that it waits before the ride and not during it.
#pragma once
#include "rules/windows.h"

struct Rides {
  const i64* limits; // null if there are none
  i64* spare;        // by stop: how much longer the next edge may take, for those on board
  i64* starts;       // scratch
  i64 roomy;         // a ride with this to spare takes any detour
  i64 excess;

  // Also opens each pickup no sooner than is of use, which is what guides a search.
  template <class Team> static FN void prepare(const Team& team, const GivenTimes& it) {
    const Tables& at = it.batch.tables;
    i64* const opens = it.table<i64>(at.opens);
    each(team, 1, it.batch.n, [&](int stop) {
      const int head = it.requests().head(stop);
      const i64 limit = it.timescale().span(it.ride(stop) + (head < stop ? it.service(head) : 0));
      it.table<i64>(at.rides)[stop] = limit;
      if (head < stop)
        opens[head] =
            greater(opens[head], lesser(opens[stop] - limit, it.table<i64>(at.closes)[head]));
    });
  }

  FN void set_up(const RuledInstance& it, Arena& arena) {
    limits = it.batch.tables.rides ? it.table<i64>(it.batch.tables.rides) : nullptr;
    spare = arena.take<i64>(limits ? it.batch.n : 0),
    starts = arena.take<i64>(limits ? it.batch.n : 0);
    roomy = limits ? 3 * GivenTimes{it}.timescale().longest : 0, excess = 0;
  }

  static FN int boarding(const Route& route, int stop) {
    return route.parts[stop] == DELIVERY ? stop - 1 : 0;
  }

  // What the ride that ends at `stop` has to spare, if there is no waiting.
  FN i64 slack(const Route& route, const Windows& windows, int stop) const {
    return limits[stop] - (windows.driven[stop] - windows.driven[boarding(route, stop)]);
  }

  // A tight ride marks the few nodes of a binary tree that span its edges, and each edge then takes
  // the least above it. Marking every edge of every ride would take time n squared.
  FN void refresh(const Route& route, const Windows& windows) {
    const int leaves = route.length;
    const auto node = [&](int number) -> i64& {
      return number < leaves ? starts[number] : spare[route.stops[number - leaves]];
    };
    const auto lower = [&](int number, i64 to) { node(number) = lesser(node(number), to); };
    excess = 0;
    ROLLED_ON_GPU
    for (int at = 0; at < leaves; ++at)
      starts[at] = spare[route.stops[at]] = NO_LIMIT;
    ROLLED_ON_GPU
    for (int at = 1; at < leaves; ++at) {
      const int stop = route.stops[at];
      const i64 left = slack(route, windows, stop);
      if (left >= roomy)
        continue;
      excess = lesser(excess + greater(-left, 0ll), NO_LIMIT);
      int first = leaves + route.place[boarding(route, stop)], last = leaves + at;
      for (; first < last; first = (first + 1) / 2, last /= 2) {
        lower(first, first & 1 ? greater(left, 0ll) : NO_LIMIT);
        lower(last - 1, last & 1 ? greater(left, 0ll) : NO_LIMIT);
      }
    }
    ROLLED_ON_GPU
    for (int number = 2; number < 2 * leaves; ++number)
      lower(number, starts[number / 2]);
  }

  // What a detour from `first` to `last`, `inner` long, adds to the excess of those on board.
  FN i64 harm(const Windows& windows, int a, int first, i64 inner, int last, int b) const {
    if (!limits)
      return 0;
    return greater(
        windows.time(a, first) + inner + windows.time(last, b) - windows.leg[a] - spare[a], 0ll);
  }

  FN i64 beyond(int delivery, i64 ride) const {
    return limits ? greater(ride - limits[delivery], 0ll) : 0;
  }

  // Puts pickups off as far as the rides need, in a tour with no warp and no excess. The value is
  // how late that makes the latest stop, and the code a request whose pickup was put off.
  FN Choice put_off(const Route& route, const Windows& windows) const {
    const int* const stops = route.stops;
    ROLLED_ON_GPU
    for (int at = 0; at < route.length; ++at)
      starts[stops[at]] = windows.early[stops[at]];
    for (Choice late = {0, 0};;) {
      int first = route.length;
      ROLLED_ON_GPU
      for (int at = route.length - 1; at > 0; --at) {
        const int stop = stops[at], from = boarding(route, stop);
        if (starts[from] < starts[stop] - limits[stop]) {
          starts[from] = starts[stop] - limits[stop];
          first = lesser<int>(first, route.place[from]), late.code = stop;
        }
      }
      ROLLED_ON_GPU
      for (int at = first; at < route.length; ++at) {
        const int stop = stops[at], next = stops[at + 1];
        const i64 arrival = starts[stop] + windows.leg[stop];
        late.value = greater(late.value, starts[stop] - windows.closes[stop]);
        if (next)
          starts[next] = greater(starts[next], arrival);
        else
          late.value = greater(late.value, arrival - windows.closes[0]);
      }
      if (first == route.length || late.value > 0)
        return late;
    }
  }
};
