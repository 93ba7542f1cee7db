// The last stage with rules: holds a search to its word, and costs its tour from the user's own
// numbers. If the search found no tour, this finds what is wrong with the nearest that it came.
#pragma once
#include "problem/checking.h"
#include "rules/tour.h"

constexpr i64 ruled_check_bytes(i64 n) { return ruled_tour_bytes(n) + 8 * n + 16; }

template <class Team> struct RuledCheck : Worker<CHECK> {
  static FN i64 scratch_bytes(int n) { return ruled_check_bytes(n); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64) {
    const Batch& batch = job.batch;
    const RuledInstance it = {{batch, job.number}};
    RuledTour& tour = *arena.take<RuledTour>(1);
    double* const legs = arena.take<double>(batch.n);
    int* const labels = batch.tours + i64(it.row) * batch.stops;
    alone(team, [&] {
      if (!launch.framed)
        it.state() = {1, NEVER, 0, 0, 0, 0, NO_TIME, 0};
      if (!it.state().fault)
        tour.set_up(it, arena);
      batch.costs[it.row] = batch.penalties[it.row] = infinity();
    });
    // A warm start wins if it is cheaper in the user's numbers, which the kernels round.
    ROLLED_ON_GPU
    for (int warm = batch.initial.data != nullptr; warm >= 0 && !it.state().fault; --warm) {
      const bool has_tour = batch.costs[it.row] < infinity();
      if (!warm && it.state().cost >= INFEASIBLE && has_tour)
        break;
      if (!warm && it.state().cost == NEVER) {
        alone(team, [&] { it.state().fault = NO_TIME; });
        break;
      }
      tour.load(team, warm ? it.initial() : it.tours() + it.state().tour);
      alone(team, [&] { hold_to_rules(it, tour, warm); });
      if (it.state().fault)
        break;
      const double cost =
          cost_of(team, it, legs, tour.length, [&](int at) { return it.labels()[tour.stops[at]]; });
      if (lead(team, [&] { return keep_if_cheaper(it, tour, cost); }))
        each(team, 0, batch.stops, [&](int at) {
          labels[at] = at < tour.length                 ? it.labels()[tour.stops[at]]
                       : at == tour.length && batch.end ? batch.end
                                                        : -1;
        });
    }
    if (it.state().fault) {
      each(team, 0, batch.stops, [&](int at) { labels[at] = -1; });
      alone(team, [&] {
        batch.costs[it.row] = batch.penalties[it.row] = double_of(0x7ff8ll << 48);
        team.claim(&launch.progress->faults);
      });
    }
    return true;
  }

private:
  static FN void hold_to_rules(const RuledInstance& it, RuledTour& tour, bool warm) {
    State& state = it.state();
    Breach breach = tour.first_breach();
    i64 cost = 0;
    int served = 1;
    ROLLED_ON_GPU
    for (int stop = 1; stop < tour.c.n && !breach.fault; ++stop)
      if (tour.serves(stop))
        cost += tour.edge[stop], ++served;
      else if (!tour.penalties.is_optional(stop))
        breach = {UNPLACED, stop};
      else if (tour.is_head(stop))
        cost += tour.penalties.prices[stop];
    if (warm && breach.fault)
      state.fault = BAD_INITIAL,
      state.culprit = tour.serves(breach.stop) ? tour.place[breach.stop] : tour.length;
    else if (!warm && state.cost >= INFEASIBLE && breach.fault)
      state.fault = breach.fault, state.culprit = it.request_of(breach.stop);
    else if (!warm && (breach.fault || served != tour.length || cost + tour.edge[0] != state.cost))
      state.fault = WRONG_TOUR;
  }

  static FN bool keep_if_cheaper(const RuledInstance& it, const RuledTour& tour, double cost) {
    double penalty = 0;
    ROLLED_ON_GPU
    for (int stop = 1; stop < tour.c.n; ++stop)
      if (tour.is_head(stop) && !tour.serves(stop))
        penalty += Penalties::given(it, stop);
    double &least_cost = it.batch.costs[it.row], &least_penalty = it.batch.penalties[it.row];
    if (cost + penalty > least_cost + least_penalty)
      return false;
    least_cost = cost, least_penalty = penalty;
    return true;
  }
};
