// The last stage: holds a search to its word, and costs its tour from the user's own numbers.
//
// It trusts nothing of the search's but the list of stops and the claimed cost, and reads the
// pairs, points and costs from the user's arrays again.
#pragma once
#include "problem/validation.h"

// The legs are added in order, so that the sum is the same whoever computes it.
template <class Team, class StopAt>
FN double cost_of(const Team& team, const Instance& it, double* legs, int n, StopAt stop_at) {
  each(team, 0, n, [&](int at) {
    legs[at] = it.cost(it.location(stop_at(at)),
                       at + 1 < n ? it.location(stop_at(at + 1)) : it.end_location());
  });
  return double_of(lead(team, [&] {
    double sum = 0;
    ROLLED_ON_GPU
    for (int at = 0; at < n; ++at)
      sum += legs[at];
    return bits_of(sum);
  }));
}

constexpr i64 check_bytes(i64 n) { return 12 * n + 48; }

template <class Team> struct Check : Worker<CHECK> {
  static FN i64 scratch_bytes(int n) { return check_bytes(n); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64) {
    const Batch& batch = job.batch;
    const Instance it = {batch, job.number};
    double* const legs = arena.take<double>(batch.n);
    int* const when = arena.take<int>(batch.stops);
    int* const tour = batch.tours + i64(it.row) * batch.stops;
    if (!launch.framed)
      admit(team, it, when);

    int fault = it.state().fault;
    if (!fault && !take_tour(team, it, tour, when))
      fault = WRONG_TOUR;
    double cost = infinity();
    ROLLED_ON_GPU
    for (int warm = 0; !fault && warm <= (batch.initial.data != nullptr); ++warm) {
      // A warm start wins if it is cheaper in the user's numbers, which the kernels round.
      const auto stop_at = [&](int at) {
        return warm ? int(entry(batch.initial, it.row, at)) : tour[at];
      };
      const double found = cost_of(team, it, legs, batch.n, stop_at);
      if (warm && found < cost)
        each(team, 0, batch.n, [&](int at) { tour[at] = stop_at(at); });
      cost = lesser(cost, found);
    }
    if (!fault && cost == infinity() && !(batch.flags & DRAFT))
      fault = NO_TOUR;

    if (fault)
      each(team, 0, batch.stops, [&](int at) { tour[at] = -1; });
    alone(team, [&] {
      batch.costs[it.row] = fault ? double_of(0x7ff8ll << 48) : cost;
      it.state().fault = fault;
      if (fault)
        team.claim(&launch.progress->faults);
      if (!fault && it.state().cost == NEVER && !batch.initial.data)
        team.claim(&launch.progress->unsearched);
    });
    return true;
  }

private:
  // Writes the user's number for each stop of each visit. What is not a visit has none.
  static FN void list_stops(const Team& team, const Instance& it, const int* visits, int* tour) {
    const auto write = [&](int at, i64 place, i64 end) {
      const i64 start = place;
      int stop = visits[at];
      for (bool more = unsigned(stop) < unsigned(it.visits()); more; ++place) {
        if (place < end)
          tour[place] = it.labels()[stop];
        more = (stop = it.next_in_visit(stop));
      }
      return place - start;
    };
    scan(
        team, it.visits(), 0, Sum{}, [&](int at) { return write(at, 0, 0); },
        [&](int at, i64 place) { write(at, place, it.batch.n); });
  }

  // Writes the search's tour in the user's numbers, and returns whether it is what it claims to be.
  // If there was no time for a search, the requests are served in turn.
  static FN bool take_tour(const Team& team, const Instance& it, int* tour, int* when) {
    const Batch& batch = it.batch;
    const i64 claimed = it.state().cost;
    const int* const found = it.tours() + it.state().tour;
    each(team, 0, batch.stops, [&](int at) {
      tour[at] = at == batch.n        ? batch.end
                 : claimed != NEVER   ? -1
                 : batch.initial.data ? int(entry(batch.initial, it.row, at))
                                      : it.in_turn(at);
    });
    if (claimed != NEVER)
      list_stops(team, it, found, tour);
    return first_misplaced(team, it, when, [&](int at) { return tour[at]; }) == batch.stops &&
           (claimed == NEVER || length(team, it.arcs(), found) == claimed);
  }
};
