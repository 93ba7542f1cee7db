// Each stop's nearest neighbours, and the third stage, for costs that may be asymmetric: the
// transposed matrix, the neighbours, and how far the costs are from those of a map.
#pragma once
#include "platform/lanes.h"
#include "problem/band.h"
#include "problem/scaling.h"

constexpr int NEAR = 24;           // neighbours listed for each stop
constexpr int TUNNEL_PERCENT = 30; // as SHORTCUT_PERCENT, for a stop that saves most of the way

// The stops nearest to `a` in either direction, padded with the depot. Ties go to the stops next
// in number, so that those sharing a place list different neighbours. `costs` is scratch.
FN void list_nearest(const int* out, const int* in, int n, int a, short* near, int* costs) {
  for (int rank = 0; rank < NEAR; ++rank)
    near[rank] = 0, costs[rank] = FORBIDDEN + 1;
  const auto consider = [&](int b) {
    const int cost = lesser(out[b], in[b]);
    int rank = NEAR;
    ROLLED_ON_GPU
    for (; rank > 0 && cost < costs[rank - 1]; --rank)
      if (rank < NEAR)
        near[rank] = near[rank - 1], costs[rank] = costs[rank - 1];
    if (rank < NEAR)
      near[rank] = short(b), costs[rank] = cost;
  };
  ROLLED_ON_GPU
  for (int part = 0; part < 2; ++part) {
    int b = part ? 0 : a + 1;
    const int last = part ? a : n;
    ROLLED_ON_GPU
    for (; b + LANES <= last; b += LANES) {
      const auto nearer = lesser(load<LANES>(out + b), load<LANES>(in + b)) < costs[NEAR - 1];
      for (unsigned lanes = true_lanes(nearer); lanes; lanes &= lanes - 1)
        consider(b + first_lane(lanes));
    }
    for (; LANES > 1 && b < last; ++b)
      consider(b);
  }
}

constexpr i64 neighbours_bytes(i64 n) { return 4 * BAND * (NEAR + 1) + 0 * n; }

template <class Team> FN void list_neighbours(const Team& team, const Band& band, Arena& arena) {
  const Instance& it = band.instance;
  const Tables& tables = it.batch.tables;
  const Arcs c = {it.table<int>(tables.arcs), it.table<int>(tables.arcs_in), it.visits()};
  int* const costs = arena.take<int>(BAND * (NEAR + 1)); // an odd stride spreads the banks
  team.sync();
  ROLLED_ON_GPU
  for (int list = 0; tables.neighbours && list <= (tables.onward != 0); ++list)
    each(team, band.first, band.last, [&](int a) {
      list_nearest(c.from(a), list ? c.from(a) : c.to(a), c.n, a,
                   it.table<short>(list ? tables.onward : tables.neighbours) + a * NEAR,
                   costs + (a - band.first) * (NEAR + 1));
    });
}

constexpr int A_TUNNEL = BAND + 1; // more than a band's shortcuts, so that one sum counts both

// 1 if `stop` is a shortcut, and A_TUNNEL more if it is a tunnel: from the neighbour that leads
// there most cheaply to the one that it leads to. The depot may be free, so it is left out.
FN int saving(const Instance& it, int stop) {
  const Tables& tables = it.batch.tables;
  const Arcs c = {it.table<int>(tables.arcs), nullptr, it.visits()};
  const short* const onward = it.table<short>(tables.onward) + stop * NEAR;
  const int to = onward[0] ? onward[0] : onward[1];
  Choice from = {NEVER, 0};
  ROLLED_ON_GPU
  for (int rank = 0; rank < NEAR; ++rank)
    if (const int other = it.table<short>(tables.neighbours)[stop * NEAR + rank];
        other && other != to)
      from.offer(c(other, stop), other);
  const i64 through = (from.value + c(stop, to)) * (from.code ? 100 : 0);
  const i64 direct = from.code ? c(int(from.code), to) : 0;
  return (through < direct * SHORTCUT_PERCENT) + A_TUNNEL * (through < direct * TUNNEL_PERCENT);
}

template <class Team> struct Neighbours : Worker<NEIGHBOURS> {
  static FN i64 scratch_bytes(int n) { return neighbours_bytes(n); }

  static FN bool run(const Team& team, const Launch&, Job job, Arena arena, i64) {
    const Band band(job);
    const int n = band.instance.visits();
    const int* const out = band.instance.table<int>(job.batch.tables.arcs);
    int* const in = band.instance.table<int>(job.batch.tables.arcs_in);
    const i64 differences = total(team, n, [&](int b) {
      int differing = 0;
      ROLLED_ON_GPU
      for (int a = band.first; a < band.last; ++a)
        differing |= (in[a * n + b] = out[b * n + a]) != out[a * n + b];
      return differing;
    });
    alone(team, [&] { team.claim(&band.instance.state().asymmetric, int(differences > 0)); });
    list_neighbours(team, band, arena);
    if (job.batch.tables.neighbours && job.batch.tables.onward) {
      const int sum = int(total(team, band.last - band.first,
                                [&](int row) { return saving(band.instance, band.first + row); }));
      alone(team, [&] {
        team.claim(&band.instance.state().shortcuts, sum % A_TUNNEL);
        team.claim(&band.instance.state().tunnels, sum / A_TUNNEL);
      });
    }
    return true;
  }
};
