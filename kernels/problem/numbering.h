// Gives the stops the kernels' numbers.
//
// A memetic step reads the costs among a few neighbours. So for it, stops that are near each other
// get near numbers, and share cache lines. That halves the time of a step at 1,000 stops. Stops
// that are part of another's visit come last, and have no rows in the matrix.
#pragma once
#include "problem/visits.h"

constexpr int FEWEST_BY_LOCALITY = 128; // stops; a smaller matrix stays in the cache as it is
constexpr int CURVE_BITS = 8;           // for each axis

// A key in the order of any double.
FN i64 in_order(double value) { return value < 0 ? -bits_of(-value) : bits_of(value + 0.0); }

// Stand-ins for coordinates: the costs from two landmarks, neither near the other.
template <class Team>
FN void take_bearings(const Team& team, const Instance& it, const int* locations, int count) {
  const auto from = [&](int landmark, int stop) {
    return it.listed_cost(locations[landmark], locations[stop]);
  };
  int landmark = 0;
  ROLLED_ON_GPU
  for (int axis = 0; axis < 2; ++axis) {
    Choice furthest = {NEVER, 0};
    ROLLED_ON_GPU
    for (int stop = team.rank(); stop < count; stop += team.size())
      furthest.offer(-bits_of(lesser(from(0, stop), from(landmark, stop))), stop);
    landmark = int(best_of(team, furthest).code);
    each(team, 0, count, [&](int stop) { it.positions(axis)[stop] = from(landmark, stop); });
  }
}

// Sets the place on a Z-order curve of each stop after the depot. `items` is scratch.
template <class Team>
FN void follow_curve(const Team& team, const Instance& it, Choice* items, int* curve) {
  const int n = it.batch.n, count = n - 1;
  const int* const locations = it.locations() + 1;
  if (!it.batch.coords.data)
    take_bearings(team, it, locations, count);
  each(team, 0, count, [&](int stop) { curve[stop] = 0; });
  ROLLED_ON_GPU
  for (int axis = 0; axis < 2; ++axis) {
    each(team, 0, count, [&](int stop) {
      const Array& coords = it.batch.coords;
      items[stop] = {in_order(coords.data ? entry(coords, it.row, locations[stop], axis)
                                          : it.positions(axis)[stop]),
                     stop};
    });
    sort(team, items, count);
    each(team, 0, count, [&](int rank) {
      const int cell = (rank << CURVE_BITS) / n;
      for (int bit = 0; bit < CURVE_BITS; ++bit)
        curve[items[rank].code] |= (cell >> bit & 1) << (2 * bit + axis);
    });
  }
}

// Fills the table of ties. Stop `stop` comes turn_of(stop) in turn, in the visit visit_of[that].
template <class Team, class TurnOf>
FN void tie_stops(const Team& team, const Instance& it, TurnOf turn_of, const int* visit_of) {
  each(team, 0, it.batch.n, [&](int stop) {
    const int turn = turn_of(stop), twin = stop ? visit_of[partner(turn)] : 0;
    it.ties()[stop] = {short(is_pickup(turn) ? twin : -twin), 0};
  });
  each(team, it.visits(), it.batch.n, [&](int stop) {
    const int visit = visit_of[turn_of(stop)];
    it.ties()[visit_of[turn_of(stop - 1)] == visit ? stop - 1 : visit].next = short(stop);
  });
}

// Fills the tables of labels, locations, ties and the warm start. The arrays are scratch.
template <class Team>
FN void number_stops(const Team& team, const Instance& it, Choice* items, int* number, int* first) {
  const Batch& batch = it.batch;
  const int n = batch.n;
  int *const labels = it.labels(), *const locations = it.locations();
  const auto number_by = [&](auto turn_of) {
    each(team, 0, n + 1, [&](int stop) {
      if (stop < n)
        number[labels[stop] = it.in_turn(turn_of(stop))] = stop;
      locations[stop] = stop < n ? it.location(labels[stop]) : it.end_location();
    });
  };
  number_by([](int stop) { return stop; });
  if (batch.tables.ties) {
    const int joined = find_visits(team, it, items, first);
    alone(team, [&] { it.state().joined = joined; });
    const bool curved = batch.flags & BY_LOCALITY;
    if (curved)
      follow_curve(team, it, items, number + 1);
    each(team, 0, n, [&](int turn) {
      const i64 place = first[turn] != turn ? NEVER + first[turn]
                        : curved && turn    ? number[turn]
                                            : 0;
      items[turn] = {place, turn};
    });
    if (curved || joined)
      sort(team, items, n);
    const auto turn_of = [&](int stop) { return int(items[stop].code); };
    number_by(turn_of);
    each(team, 0, n, [&](int turn) { first[turn] = number[it.in_turn(first[turn])]; });
    tie_stops(team, it, turn_of, first);
  }
  if (batch.initial.data)
    each(team, 0, n,
         [&](int at) { it.initial()[at] = number[int(entry(batch.initial, it.row, at))]; });
  if (batch.initial.data && it.visits() < n)
    join_warm_start(team, it, items, number);
}
