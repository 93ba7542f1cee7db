// Capacity, in up to four measures.
//
// The table `loads` has a row for each stop, with what it adds, and then a row of limits. Loads are
// rounded up, after a tolerance that lets 0.1 + 0.2 fit in 0.3.
#pragma once
#include "rules/penalties.h"

constexpr int MOST_MEASURES = 4;
constexpr int LOAD_BITS = 46;                    // hold a limit
constexpr double LARGEST_AMOUNT = 1e100;         // of a load or a time
constexpr double SHRINK = 1 - 1.0 / (1ll << 36); // forgives the error of decimal fractions

FN bool is_amount(double value) { return value >= 0 && value <= LARGEST_AMOUNT; }

struct Capacity {
  const i64 *loads, *limits;
  i64* aboard; // after each stop
  int measures;

  template <class Team> static FN Finding prepare(const Team& team, const RuledInstance& it) {
    const GivenRules& given = it.rules();
    const int n = it.batch.n, measures = given.measures;
    i64* const loads = it.table<i64>(it.batch.tables.loads);
    ROLLED_ON_GPU
    for (int measure = 0; measure < measures; ++measure) {
      const double limit = entry(given.capacity, it.row, measure);
      const auto load = [&](int stop) {
        return given.loads.data ? it.of_request(given.loads, stop, measure) : 1;
      };
      if (!(limit >= 0))
        return {BAD_CAPACITY, measure};
      Finding found = it.demand(team, BAD_LOAD, [&](int stop) { return is_amount(load(stop)); });
      if (!found.fault)
        found = it.demand(team, TOO_HEAVY, [&](int stop) {
          return load(stop) * SHRINK <= limit || Penalties::given(it, stop) < infinity();
        });
      if (found.fault)
        return found;
      const double most = clamp(limit, 1 / LARGEST_AMOUNT, MOST_STOPS * LARGEST_AMOUNT);
      const double scale = scale_for(most) * (1 << (LOAD_BITS - ORDINARY_BITS));
      each(team, 1, n + 1, [&](int stop) {
        const i64 size = stop < n ? i64(ceil(lesser(load(stop) * SHRINK, 2 * most) * scale))
                                  : i64(lesser(limit, most) * scale);
        loads[stop * measures + measure] = stop < n && it.requests().delivers(stop) ? -size : size;
      });
    }
    return {NONE, 0};
  }

  FN void set_up(const RuledInstance& it, Arena& arena) {
    measures = it.rules().measures;
    loads = it.table<i64>(it.batch.tables.loads), limits = loads + it.batch.n * measures;
    aboard = arena.take<i64>(it.batch.n * measures);
  }

  // Returns the first of the loads on board that does not fit, or 0.
  FN int start(const Route& route) const {
    int culprit = 0;
    for (int measure = 0; measure < measures; ++measure)
      aboard[measure] = 0;
    ROLLED_ON_GPU
    for (int stop = 1; measures && stop < route.c.n; ++stop)
      if (route.parts[stop] == UNLOAD && route.serves(stop)) {
        culprit = culprit || has_room(0, stop) ? culprit : stop;
        ROLLED_ON_GPU
        for (int measure = 0; measure < measures; ++measure)
          aboard[measure] -= loads[stop * measures + measure];
      }
    return culprit;
  }

  FN bool enter(int previous, int stop) const {
    if (measures == 1)
      return (aboard[stop] = aboard[previous] + loads[stop]) <= limits[0];
    bool fits = true;
    ROLLED_ON_GPU
    for (int measure = 0; measure < measures; ++measure) {
      const i64 load = aboard[previous * measures + measure] + loads[stop * measures + measure];
      fits &= (aboard[stop * measures + measure] = load) <= limits[measure];
    }
    return fits;
  }

  // Whether the load of another request fits after `stop`.
  FN bool has_room(int stop, int head) const {
    if (measures == 1)
      return aboard[stop] + greater(loads[head], -loads[head]) <= limits[0];
    bool fits = true;
    ROLLED_ON_GPU
    for (int measure = 0; measure < measures; ++measure) {
      const i64 load = loads[head * measures + measure];
      fits &= aboard[stop * measures + measure] + greater(load, -load) <= limits[measure];
    }
    return fits;
  }

  // The first slot from `first` towards `last` that lacks that room, or else `last`.
  FN int first_full(const Route& route, int head, int first, int last) const {
    const int step = first < last ? 1 : -1;
    ROLLED_ON_GPU
    for (int slot = first; measures && slot != last; slot += step)
      if (!has_room(route.stops[slot], head))
        return slot;
    return last;
  }
};
