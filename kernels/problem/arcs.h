// The second stage: the matrix of integer costs, a band of its rows in each job.
#pragma once
#include "problem/neighbours.h"
#include "problem/scaling.h"

constexpr i64 arcs_bytes(i64 n) { return neighbours_bytes(n); }

template <class Team> struct FillArcs : Worker<ARCS> {
  static FN i64 scratch_bytes(int n) { return arcs_bytes(n); }

  static FN bool run(const Team& team, const Launch&, Job job, Arena arena, i64) {
    const Band band(job);
    const Instance& it = band.instance;
    const int metric = job.batch.metric;
    const double scale = it.state().scale;
    if (it.state().fault) // its lane still runs beside the others
      fill(team, band, [](int, int) { return 0; });
    else if (job.batch.matrix.data)
      fill(team, band, [&, c = Matrix(it)](int a, int b) { return scaled(c(a, b), scale); });
    else if (metric == EUCLIDEAN)
      from_points<EUCLIDEAN>(team, band);
    else if (metric == HAVERSINE)
      from_points<HAVERSINE>(team, band);
    else
      from_points<ANY_METRIC>(team, band);
    if (job.batch.tables.arcs_in == job.batch.tables.arcs) // known to be symmetric
      list_neighbours(team, band, arena);                  // while the band is in the cache
    return true;
  }

private:
  template <class Cost> static FN void fill(const Team& team, const Band& band, Cost cost) {
    const int n = band.instance.visits();
    int* const arcs = band.instance.template table<int>(band.instance.batch.tables.arcs);
    ROLLED_ON_GPU
    for (int a = band.first; a < band.last; ++a)
      each(team, 0, n, [&](int b) { arcs[a * n + b] = cost(a, b); });
  }

  // A loop for one metric turns into SIMD code.
  static constexpr int ANY_METRIC = -1;

  template <int METRIC> static FLATTENED void from_points(const Team& team, const Band& band) {
    const Instance& it = band.instance;
    const int n = it.visits(), end = it.batch.n, rounding = it.batch.rounding;
    const int metric = METRIC == ANY_METRIC ? it.batch.metric : METRIC;
    const int* const locations = it.locations();
    const double *const x = it.positions(0), *const y = it.positions(1), *const z = it.positions(2);
    const double scale = it.state().scale;
    ROLLED_ON_GPU
    for (int a = band.first; a < band.last; ++a) {
      int* const row = it.table<int>(it.batch.tables.arcs) + a * n;
      const Point from = {x[a], y[a], z[a]};
      const double factor = locations[a] == ANYWHERE ? 0 : scale;
      ROLLED_ON_GPU
      for (int b = team.rank(); b < n; b += team.size())
        row[b] =
            nearest_int(rounded(distance(from, {x[b], y[b], z[b]}, metric), rounding) * factor);
      // Column 0 leads to the route's end, and GEO's formula never gives zero.
      ROLLED_ON_GPU
      for (int b = team.rank(); b < (metric == GEO ? n : 1); b += team.size()) {
        if (it.is_free(locations[a], locations[b ? b : end]))
          row[b] = 0;
        else if (b == 0 && it.batch.end)
          row[b] = nearest_int(rounded(distance(from, {x[end], y[end], z[end]}, metric), rounding) *
                               scale);
      }
    }
  }
};
