// Whether an instance's arrays make a problem, and whether a list of its stops is a tour.
#pragma once
#include "problem/instance.h"

// The first position at which stop_at(0 .. stops - 1) is no feasible tour, or `stops`.
// `when` is scratch for that many ints.
template <class Team, class StopAt>
FN int first_misplaced(const Team& team, const Instance& instance, int* when, StopAt stop_at) {
  const int stops = instance.batch.stops, end = instance.batch.end;
  each(team, 0, stops, [&](int stop) { when[stop] = 0; });
  each(team, 0, stops, [&](int at) { team.tally(when + greater(0, stop_at(at))); });
  const int misplaced = first_where(team, stops, [&](int at) {
    const int stop = stop_at(at);
    return stop < 0 || (stop == 0) != (at == 0) || (stop > 0 && when[stop] > 1) ||
           (end && (stop == end) != (at == stops - 1));
  });
  team.sync();
  if (misplaced < stops)
    return misplaced;
  each(team, 0, stops, [&](int at) { when[stop_at(at)] = at; });
  const i64 early = fold(team, instance.batch.n / 2, stops, Least{}, [&](int request) {
    const int delivered = when[instance.paired(request, 1)];
    return delivered < when[instance.paired(request, 0)] ? delivered : stops;
  });
  team.sync();
  return int(early);
}

FN bool is_usable(Point coords, int metric) {
  const bool on_earth = metric == HAVERSINE;
  return fabs(coords.x) <= (on_earth ? 90 : LARGEST_COORDINATE) &&
         fabs(coords.y) <= (on_earth ? 360 : LARGEST_COORDINATE) &&
         fabs(coords.z) <= LARGEST_COORDINATE;
}

struct Finding {
  int fault, culprit;
};

// Whether the stops are somewhere, with costs between them.
template <class Team>
FN Finding first_bad_place(const Team& team, const Instance& it, int* scratch) {
  const Batch& batch = it.batch;
  const int stops = batch.stops;
  int at = first_where(team, stops, [&](int stop) {
    return it.location(stop) < 0 && !(stop == 0 && batch.flags & FREE_START);
  });
  if (at < stops)
    return {BAD_LOCATION, at};
  if (batch.coords.data) {
    at = first_where(team, stops, [&](int stop) {
      return !is_usable(it.coords(it.location(stop)), batch.metric);
    });
    if (at < stops)
      return {BAD_POINT, at};
  }
  if (batch.matrix.data && !(batch.flags & VALID)) {
    each(team, 0, stops, [&](int stop) { scratch[stop] = it.location(stop); });
    at = first_where(team, stops, [&](int stop) {
      bool usable = true;
      ROLLED_ON_GPU
      for (int to = 0; to < stops; ++to)
        usable &= it.is_free(scratch[stop], scratch[to]) ||
                  entry(batch.matrix, it.row, scratch[stop], scratch[to]) >= 0;
      return !usable;
    });
    team.sync();
    if (at < stops)
      return {BAD_COST, at};
  }
  return {NONE, 0};
}

template <class Team> FN Finding first_fault(const Team& team, const Instance& it, int* scratch) {
  const Batch& batch = it.batch;
  const int stops = batch.stops;
  // Pairs that name each stop once make a tour when they are served in turn.
  int at = first_misplaced(team, it, scratch,
                           [&](int at) { return at < batch.n ? it.in_turn(at) : batch.end; });
  if (at < stops)
    return {BAD_PAIR, (at - 1) / 2};
  if (const Finding found = first_bad_place(team, it, scratch); found.fault)
    return found;
  if (batch.initial.data) {
    at = first_misplaced(team, it, scratch,
                         [&](int at) { return index_entry(batch.initial, stops, it.row, at); });
    if (at < stops)
      return {BAD_INITIAL, at};
  }
  return {NONE, 0};
}

// Starts an instance's state. Returns whether it can be solved.
template <class Team> FN bool admit(const Team& team, const Instance& instance, int* scratch) {
  const Finding found = first_fault(team, instance, scratch);
  alone(team, [&] { instance.state() = {1, NEVER, 0, 0, 0, 0, found.fault, found.culprit}; });
  return found.fault == NONE;
}
