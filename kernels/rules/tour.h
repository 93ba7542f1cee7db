// A route with all its rules. Time and rides may be broken while a search runs; the others never.
//
// It lies in scratch memory, since a GPU has too few registers for its pointers. Methods without a
// team are for one thread.
#pragma once
#include "rules/before.h"
#include "rules/loading.h"
#include "rules/ride.h"

// A rule that a tour breaks, and the stop at which it does.
struct Breach {
  int fault, stop;
};

constexpr i64 ruled_tour_bytes(i64 n) { return 108 * n + 704; }

struct RuledTour : Route {
  Capacity capacity;
  LoadingOrder loading;
  Before before;
  Windows windows;
  Rides rides;
  Penalties penalties;
  i64 excess; // of time: the warp, and what rides last too long

  FN void set_up(const RuledInstance& it, Arena& arena) {
    Route::set_up(it, arena);
    capacity.set_up(it, arena), loading.set_up(it, arena), before.set_up(it, arena);
    windows.set_up(it, arena), rides.set_up(it, arena), penalties.set_up(it);
  }

  FN int flaws() const { return roadless + penalties.missing; }
  FN i64 cost() const { return travel + penalties.forgone; }

  // What ranks it: its cost, or else how far it is from having one.
  FN i64 score() const {
    return flaws() || excess ? INFEASIBLE + (i64(flaws()) << 44) + lesser(excess >> 14, 1ll << 43)
                             : cost();
  }

  FN void link(int stop, int next) {
    edge[stop] = c(stop, next);
    if (windows.legs)
      windows.leg[stop] = windows.time(stop, next);
  }

  FN Breach start() const {
    loading.start(*this);
    if (windows.legs)
      windows.start();
    const int culprit = capacity.start(*this);
    return {culprit ? OVERLOADED : NONE, culprit};
  }

  // The first of the rules of order and load that is broken by going on to `stop`.
  FN int enter(int previous, int stop) const {
    return !is_paired(stop)                                         ? UNPAIRED
           : before.links && !before.enter(*this, penalties, stop)  ? TOO_SOON
           : loading.order && !loading.enter(*this, previous, stop) ? OUT_OF_TURN
           : !capacity.enter(previous, stop)                        ? OVERLOADED
                                                                    : NONE;
  }

  // The same for roads and time.
  FN int enter_on_time(int previous, int stop) {
    link(previous, stop);
    if (edge[previous] == FORBIDDEN)
      return NO_TOUR;
    if (!windows.legs)
      return NONE;
    if (stop == 0)
      return windows.overtime(previous) ? LATE_HOME : NONE;
    return !windows.enter(previous, stop)                          ? LATE
           : rides.limits && rides.slack(*this, windows, stop) < 0 ? LONG_RIDE
                                                                   : NONE;
  }

  // What is left to check once the last stop is entered.
  FN Breach finish() {
    const int last = stops[length - 1];
    if (const int fault = enter_on_time(last, 0))
      return {fault, last};
    const Choice late = rides.limits ? rides.put_off(*this, windows) : Choice{0, 0};
    return {late.value ? LONG_RIDE : NONE, int(late.code)};
  }

  // It trusts nothing but the stops and their places.
  FN Breach first_breach() {
    Breach breach = start();
    ROLLED_ON_GPU
    for (int at = 1; at < length && !breach.fault; ++at) {
      breach = {enter(stops[at - 1], stops[at]), stops[at]};
      if (!breach.fault)
        breach.fault = enter_on_time(stops[at - 1], stops[at]);
    }
    return breach.fault ? breach : finish();
  }

  // Takes stop_at(0), stop_at(1) and so on, up to the next depot.
  template <class Team, class StopAt> FN void lay(const Team& team, int count, StopAt stop_at) {
    team.sync();
    each(team, 0, c.n, [&](int stop) { place[stop] = OUT; });
    each(team, 0, count, [&](int at) { place[stops[at] = stop_at(at)] = short(at); });
    alone(team, [&] { stops[length = count] = 0; });
  }

  // A tour in an instance's tables has n entries, and zeros after its last stop.
  template <class Team> FN void load(const Team& team, const int* tour) {
    const int count = first_where(team, c.n, [&](int at) { return at && !tour[at]; });
    lay(team, count, [&](int at) { return tour[at]; });
  }
  template <class Team> FN void write(const Team& team, int* tour) const {
    each(team, 0, c.n, [&](int at) { tour[at] = at < length ? stops[at] : 0; });
  }

  // Works everything out from the stops. Pending requests do not count as left out.
  template <class Team> FN void summarise(const Team& team) {
    i64 forbidden = 0;
    const i64 sum = total(team, length, [&](int at) {
      link(stops[at], stops[at + 1]);
      forbidden += edge[stops[at]] == FORBIDDEN;
      return edge[stops[at]];
    });
    forbidden = team.reduce(forbidden, Sum{});
    alone(team, [&] {
      travel = sum, roadless = int(forbidden);
      refresh({0, length});
    });
  }

  // After a change to the stops at these positions. The loads after them are as they were.
  FN void refresh(Stretch changed) {
    if (changed.first == 0)
      start(), changed.first = 1;
    ROLLED_ON_GPU
    for (int at = changed.first; capacity.measures && at < changed.last; ++at)
      capacity.enter(stops[at - 1], stops[at]);
    const int last = loading.order == FIFO ? length : loading.order ? changed.last : 0;
    ROLLED_ON_GPU
    for (int at = changed.first; at < last; ++at)
      loading.enter(*this, stops[at - 1], stops[at]);
    if (windows.legs)
      windows.refresh(*this, changed);
    if (rides.limits)
      rides.refresh(*this, windows);
    excess = windows.warp + rides.excess;
    if (rides.limits && excess == 0)
      excess = rides.put_off(*this, windows).value;
  }

  // Puts a request's head in slot i, and its delivery, if it has two stops, in slot j.
  FN void insert(int head, int i, int j) {
    const int added = 1 + tail(head) - head, part = parts[head];
    const auto put = [&](int stop, int at) { place[stops[at] = stop] = short(at); };
    const auto count = [&](int stop, int sign) {
      travel += sign * edge[stop], roadless += sign * (edge[stop] == FORBIDDEN);
    };
    const auto relink = [&](int at) { link(stops[at], stops[at + 1]), count(stops[at], 1); };
    count(stops[i], -1);
    if (j > i)
      count(stops[j], -1);
    ROLLED_ON_GPU
    for (int at = length - 1; at > i; --at)
      put(stops[at], at + (at > j ? added : 1));
    stops[length += added] = 0;
    put(head, i + 1), put(tail(head), j + added);
    relink(i), relink(i + 1);
    if (j > i)
      relink(j + 1);
    if (added == 2)
      relink(j + 2);
    const bool is_cargo = capacity.measures || loading.order;
    refresh({is_cargo && part == UNLOAD ? 0 : i + 1,
             is_cargo && part == LOAD ? length : j + added + 1});
  }
};
