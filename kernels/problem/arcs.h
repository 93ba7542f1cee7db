// The second stage: the matrix of integer costs, a band of its rows in each job.
#pragma once
#include "problem/scaling.h"

constexpr int BAND = 32; // rows

constexpr i64 bands_of(i64 n) { return (n + BAND - 1) / BAND; }

struct Band {
  Instance instance;
  int first, last;

  FN explicit Band(Job job)
      : instance{job.batch, job.number / int(bands_of(job.batch.n))},
        first(job.number % int(bands_of(job.batch.n)) * BAND),
        last(lesser(job.batch.n, first + BAND)) {}
};

template <class Team> struct FillArcs : Worker<ARCS> {
  static FLATTENED bool run(const Team& team, const Launch&, Job job, Arena, i64) {
    const Band band(job);
    const Instance& it = band.instance;
    const int metric = job.batch.metric;
    const double scale = it.state().scale;
    if (it.state().fault) // its lane still runs beside the others
      fill(team, band, [](int, int) { return 0; });
    else if (job.batch.matrix.data)
      fill(team, band, [&, c = Matrix(it)](int a, int b) { return scaled(c(a, b), scale); });
    else if (metric == EUCLIDEAN) // a loop for one metric turns into SIMD code
      from_points(team, band, EUCLIDEAN);
    else if (metric == HAVERSINE)
      from_points(team, band, HAVERSINE);
    else
      from_points(team, band, metric);
    return true;
  }

private:
  template <class Cost> static FN void fill(const Team& team, const Band& band, Cost cost) {
    const int n = band.instance.batch.n;
    int* const arcs = band.instance.template table<int>(band.instance.batch.tables.arcs);
    ROLLED_ON_GPU
    for (int a = band.first; a < band.last; ++a)
      each(team, 0, n, [&](int b) { arcs[a * n + b] = cost(a, b); });
  }

  static FN void from_points(const Team& team, const Band& band, int metric) {
    const Instance& it = band.instance;
    const int n = it.batch.n, rounding = it.batch.rounding;
    const int* const locations = it.locations();
    const double *const x = it.positions(0), *const y = it.positions(1), *const z = it.positions(2);
    const double scale = it.state().scale;
    ROLLED_ON_GPU
    for (int a = band.first; a < band.last; ++a) {
      int* const row = it.table<int>(it.batch.tables.arcs) + a * n;
      const Point from = {x[a], y[a], z[a]};
      const int origin = locations[a];
      const auto cost = [&](int b) {
        const double real = rounded(distance(from, {x[b], y[b], z[b]}, metric), rounding);
        const bool free = (origin == locations[b]) | ((origin | locations[b]) < 0);
        return nearest_int(free ? 0 : real * scale);
      };
      ROLLED_ON_GPU
      for (int b = 1 + team.rank(); b < n; b += team.size())
        row[b] = cost(b);
      if (team.rank() == 0)
        row[0] = cost(n); // the way to the route's end
    }
  }
};
