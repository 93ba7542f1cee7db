// Visits. For the memetic search, the pickups at one place are one stop, and so are its deliveries.
//
// That loses nothing: in any tour, a place's pickups can join the first of them at no cost, and its
// deliveries the last. The exception is a place that is a shortcut, which it pays to pass again.
#pragma once
#include "platform/random.h"
#include "problem/instance.h"

constexpr int PROBED_STOPS = 128; // among which a shortcut is looked for
constexpr int BEARINGS = 3;       // places that differ seldom agree in the costs from so many stops

// Whether two locations have the same costs to and from all those of the route.
FN bool is_one_place(const Instance& it, int a, int b) {
  if (a == b || (!it.batch.matrix.data && it.batch.metric == GEO)) // GEO never gives zero
    return a == b;
  if (!it.batch.matrix.data)
    return distance(it.coords(a), it.coords(b), CHEBYSHEV) == 0;
  bool same = true;
  ROLLED_ON_GPU
  for (int way = 0; way < 2 * (it.batch.n + 1) && same; ++way) {
    const int other = it.locations()[way / 2];
    const auto cost = [&](int own) {
      return it.listed_cost(way % 2 ? other : own, way % 2 ? own : other);
    };
    same = cost(a) == cost(b);
  }
  return same;
}

// Whether a location shortens the way to some stop: from its own nearest, or from the stop before.
FN bool is_shortcut(const Instance& it, int location) {
  const int* const others = it.locations() + 1;
  const int count = lesser(it.batch.n - 1, PROBED_STOPS);
  Choice nearest = {NEVER, 0};
  ROLLED_ON_GPU
  for (int at = 0; at < count; ++at) {
    const double cost = it.cost(others[at], location);
    nearest.offer(cost > 0 ? bits_of(cost) - bits_of(infinity()) : 0, at);
  }
  bool saves = false;
  ROLLED_ON_GPU
  for (int probe = 2; probe < 2 * count && !saves; ++probe) {
    const int from = others[probe % 2 ? probe / 2 - 1 : nearest.code], to = others[probe / 2];
    double through = 0, direct = 0;
    ROLLED_ON_GPU // each copy of a cost takes seconds to compile
    for (int leg = 0; leg < 3; ++leg) {
      direct = it.cost(leg == 1 ? location : from, leg == 0 ? location : to);
      through += leg < 2 ? direct : 0;
    }
    saves = through * 100 < direct * SHORTCUT_PERCENT;
  }
  return saves;
}

// With the stops numbered in turn, sets the first stop of each one's visit. Returns the number of
// those that are not first. `items` is scratch.
template <class Team>
FN int find_visits(const Team& team, const Instance& it, Choice* items, int* first) {
  const int n = it.batch.n, *const locations = it.locations();
  each(team, 1, n, [&](int stop) {
    u64 hash = 0;
    ROLLED_ON_GPU
    for (int landmark = 1; landmark <= BEARINGS; ++landmark)
      hash = mix(hash + bits_of(it.cost(locations[landmark], locations[stop])));
    items[stop] = {i64(hash >> 2) * 2 + is_pickup(stop), stop};
  });
  sort(team, items + 1, n - 1);
  const auto repeats = [&](int at) {
    return at > 1 && at < n && items[at].value == items[at - 1].value;
  };
  each(team, 0, n, [&](int stop) { first[stop] = stop; });
  each(team, 1, n, [&](int at) {
    const int stop = int(items[at].code);
    if (!repeats(at) && repeats(at + 1) && !is_shortcut(it, locations[stop]))
      while (repeats(++at))
        first[items[at].code] = stop;
  });
  each(team, 1, n, [&](int stop) {
    if (!is_one_place(it, locations[first[stop]], locations[stop]))
      first[stop] = stop;
  });
  return int(total(team, n, [&](int stop) { return first[stop] != stop; }));
}

// Turns the warm start into a tour of visits. `when` and `items` are scratch.
template <class Team>
FN void join_warm_start(const Team& team, const Instance& it, Choice* items, int* when) {
  each(team, 0, it.batch.n, [&](int at) { when[it.initial()[at]] = at; });
  each(team, 0, it.visits(), [&](int visit) {
    int at = when[visit];
    for (int stop = it.next_in_visit(visit); stop; stop = it.next_in_visit(stop))
      at = it.ties()[visit].twin > 0 ? lesser(at, when[stop]) : greater(at, when[stop]);
    items[visit] = {at, visit};
  });
  sort(team, items, it.visits());
  each(team, 0, it.visits(), [&](int at) { it.initial()[at] = int(items[at].code); });
}
