// 4-opt**: the feasible move of greatest gain among all (i, k, u) and their eight reconnections.
#pragma once
#include "thesis/scan_by_rows.h"
#include "thesis/scan_by_stops.h"

struct FourOpt : TourTables {
  int* staging; // what follows the tables in scratch memory, which only the CPU has room for

  FN FourOpt(Arena& arena, int n) : TourTables(arena, n), staging(arena.take<int>(0)) {}

  // The better of `best` and the best move with i in [first, last).
  template <class Team>
  FN Choice best_move(const Team& team, const Costs& c, const int* v, int first, int last,
                      Choice best) const {
    build(team, c, v);
    if constexpr (LANES > 1)
      return c.symmetric() ? ScanByRows<true>{*this, c, v, staging}.run(first, last, best)
                           : ScanByRows<false>{*this, c, v, staging}.run(first, last, best);
    else
      return best_of(team, scan_by_stops(team, *this, c, v, first, last, best));
  }

  // Needs the tables that best_move left.
  template <class Team> FN void apply(const Team& team, const Tour& tour, Choice choice) const {
    const int way = int(choice.code / 2 % RECONNECTIONS);
    const i64 candidate = choice.code / 2 / RECONNECTIONS;
    const Move move = {n, int(candidate / W / n), int(candidate / W % n), int(candidate % W) + 1,
                       bool(choice.code & 1)};
    const bool forwards = precedence.readings(move, way) & FORWARDS;
    each(team, 1, n, [&](int at) {
      const int placed = move.placed(at, way);
      tour.spare[forwards ? placed : n - placed] = tour.stops[at];
    });
    copy(team, tour.stops + 1, tour.spare + 1, n - 1);
  }
};
