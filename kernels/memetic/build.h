// A first tour is built in parts, each of some stops drawn by lot. Those of the first parts may go
// anywhere, and make a skeleton. The last part has all the others, which then have neighbours to go
// beside. Until then, the best tour is all the pickups and then all the deliveries.
#pragma once
#include "memetic/turn.h"

template <class Team> struct Build : Turn<Team> {
  using Base = Turn<Team>;
  using Base::Base, Base::team, Base::state, Base::c, Base::n;
  using Base::best, Base::current, Base::key, Base::chain, Base::tour;

  FN bool is_skeleton() const { return state.cursor <= n / (SKELETON_SHARE * PART_STOPS); }

  FN bool propose_part() {
    const auto itself = [](int stop) { return stop; };
    if (state.cursor == 0) {
      const auto is_early = [&](int stop) { return chain.ties[stop].twin >= 0; };
      filter(team, best(), n, itself, is_early);
      filter(team, best() + total(team, n, is_early), n, itself,
             [&](int stop) { return !is_early(stop); });
      state.cost = length(team, c, best());
      each(team, 0, n, [&](int at) { current()[at] = 0; });
    }
    const int placed = 1 + int(total(team, n, [&](int at) { return current()[at] != 0; }));
    chain.load(team, c, current(), placed);
    const u64 lots = key(BUILD, state.cursor);
    const int share = is_skeleton() ? PART_STOPS : n;
    const auto is_drawn = [&](int stop) {
      return !chain.present[stop] && Random{derive(lots, stop)}.below(n) < share;
    };
    filter(team, tour.spare, n, itself, is_drawn);
    chain.removed_count = int(total(team, n, is_drawn));
    copy(team, chain.removed, tour.spare, chain.removed_count);
    return true;
  }

  FN void keep_part(i64 cost) {
    alone(team, [&] { chain.write(is_skeleton() ? current() : best()); });
    if (is_skeleton()) {
      ++state.cursor;
    } else {
      state.cost = cost;
      this->start_annealing();
    }
  }
};
