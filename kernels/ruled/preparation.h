// The first three stages, for instances with rules: their tables, their legs, and their neighbours.
#pragma once
#include "problem/arcs.h"
#include "ruled/tuning.h"
#include "rules/tour.h"

constexpr i64 ruled_frame_bytes(i64 n) { return 20 * n + 48; }

template <class Team> struct RuledFrame : Worker<FRAME> {
  static FN i64 scratch_bytes(int n) { return ruled_frame_bytes(n); }

  static FN bool run(const Team& team, const Launch&, Job job, Arena arena, i64) {
    const RuledInstance it = {{job.batch, job.number}};
    const Tables& tables = job.batch.tables;
    Choice* const items = arena.take<Choice>(job.batch.n);
    int* const marks = arena.take<int>(job.batch.stops);
    i64* const records = it.table<i64>(tables.records);
    each(team, 0, int((tables.labels - tables.records) / 8), [&](int at) { records[at] = 0; });
    const auto goes_on = [&](Finding found) {
      alone(team, [&] { it.state().fault = found.fault, it.state().culprit = found.culprit; });
      return !found.fault;
    };
    alone(team, [&] {
      const Finding found = number_requests(it, marks);
      it.state() = {1, NEVER, 0, 0, 0, 0, found.fault, found.culprit};
    });
    if (it.state().fault || !goes_on(first_bad_place(team, it, marks)))
      return true;
    const int n = job.batch.n;
    each(team, 0, n + 1, [&](int stop) {
      it.locations()[stop] = stop < n ? it.location(it.labels()[stop]) : it.end_location();
    });
    const double scale = job.batch.matrix.data ? scale_of_matrix(team, Matrix(it), items)
                                               : scale_of_points(team, it);
    alone(team, [&] {
      it.state().scale = scale;
      if (tables.links)
        Before::prepare(it);
    });
    if (!goes_on(Penalties::prepare(team, it)) || !goes_on(Capacity::prepare(team, it)) ||
        (tables.legs && !goes_on(Windows::prepare(team, GivenTimes{it}))))
      return true;
    if (tables.rides)
      Rides::prepare(team, GivenTimes{it});
    if (job.batch.initial.data)
      alone(team, [&] { take_initial(it, marks); });
    return true;
  }

private:
  // The warm start lists each stop at most once, then the route's own end, and then -1.
  static FN void take_initial(const RuledInstance& it, int* number) {
    const Batch& batch = it.batch;
    number[batch.end] = -1;
    for (int stop = 0; stop < batch.n; ++stop)
      number[it.labels()[stop]] = stop, it.initial()[stop] = 0;
    bool ended = false;
    ROLLED_ON_GPU
    for (int at = 0; at < batch.stops; ++at) {
      const int label = index_entry(batch.initial, batch.stops, it.row, at);
      const bool is_over = entry(batch.initial, it.row, at) == -1;
      if (at && (ended ? is_over : batch.end ? label == batch.end : is_over)) {
        ended = true;
      } else if (!ended && at < batch.n && label >= 0 && number[label] >= 0 && !label == !at) {
        it.initial()[at] = number[label], number[label] = -1;
      } else {
        it.state().fault = BAD_INITIAL, it.state().culprit = at;
        return;
      }
    }
  }
};

constexpr i64 ruled_arcs_bytes(i64 n) { return arcs_bytes(n); }

template <class Team> struct RuledArcs : FillArcs<Team> {
  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64) {
    FillArcs<Team>::run(team, launch, job, arena, 0);
    team.sync();
    const Band band(job);
    const GivenTimes it = {{band.instance}};
    const Tables& tables = job.batch.tables;
    const int n = job.batch.n;
    int* const arcs = it.table<int>(tables.arcs);
    if (it.state().fault)
      return true;
    if (band.first == 0 && job.batch.matrix.data) // the route that serves nothing
      alone(team, [&] { arcs[0] = scaled(it.travel_cost(0, 0), it.state().scale); });
    ROLLED_ON_GPU
    for (int a = band.first; tables.legs && a < band.last; ++a)
      each(team, 0, n, [&, service = it.service(a)](int b) {
        const double time = it.travel(a, b, it.rules().durations.data ? 0 : it.travel_cost(a, b));
        it.table<i64>(tables.legs)[a * n + b] = it.timescale().leg(service + time);
        if (time == infinity())
          arcs[a * n + b] = FORBIDDEN;
      });
    return true;
  }
};

constexpr i64 ruled_neighbours_bytes(i64 n) { return neighbours_bytes(n) + 8 * n + 32; }

// `near` lists the stops that suit each other either way round, and `onward` those that suit it
// next.
template <class Team> struct RuledNeighbours : Worker<NEIGHBOURS> {
  static FN i64 scratch_bytes(int n) { return ruled_neighbours_bytes(n); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64) {
    const Band band(job);
    const GivenTimes it = {{band.instance}};
    const Tables& tables = job.batch.tables;
    const int n = job.batch.n;
    int *const out = arena.take<int>(n), *const in = arena.take<int>(n);
    Neighbours<Team>::run(team, launch, job, arena, 0);
    int* const costs = arena.take<int>(2 * NEAR);
    ROLLED_ON_GPU
    for (int a = band.first; a < band.last && !it.state().fault; ++a) {
      each(team, 0, n, [&](int b) { out[b] = misfit(it, a, b), in[b] = misfit(it, b, a); });
      each(team, 0, 2, [&](int list) {
        short* const listed = it.table<short>(list ? tables.onward : tables.near) + a * NEAR;
        list_nearest(out, list ? out : in, n, a, listed, costs + list * NEAR);
      });
    }
    return true;
  }

private:
  // An arc's cost, and that of the lateness or the waiting which it cannot avoid.
  static FN int misfit(const GivenTimes& it, int a, int b) {
    const Tables& at = it.batch.tables;
    const int arc = a * it.batch.n + b, cost = it.table<int>(at.arcs)[arc];
    if (!at.legs)
      return cost;
    const i64 *const opens = it.table<i64>(at.opens), *const closes = it.table<i64>(at.closes);
    const i64 leg = it.table<i64>(at.legs)[arc];
    const i64 lost = greater(opens[a] + leg - closes[b], 0ll) +
                     greater(opens[b] - leg - closes[a], 0ll) / WAITING_SHARE;
    return int(lesser(cost + double(lost) * it.timescale().worth, double(FORBIDDEN)));
  }
};
