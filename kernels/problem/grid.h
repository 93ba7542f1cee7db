// The stops as points on a square grid, where IP1 and IP2 move them.
#pragma once
#include "problem/scaling.h"

constexpr int GRID_BITS = 21;

// Uses the table of positions as scratch.
template <class Team> FN void lay_on_grid(const Team& team, const Instance& it) {
  const int count = it.batch.n + 1;
  double *const x = it.positions(0), *const y = it.positions(1);
  each(team, 0, count, [&](int stop) {
    const Point coords = it.coords(it.locations()[stop]);
    x[stop] = coords.x, y[stop] = coords.y;
  });

  alone(team, [&] {
    if (is_spherical(it.batch.metric)) { // east and north, as on a map of the region
      const double origin = y[0];
      double latitude = 0;
      for (int stop = 0; stop < count; ++stop)
        latitude += x[stop];
      const double width = on_circle(latitude / count).x;
      for (int stop = 0; stop < count; ++stop) {
        const double turned = y[stop] - origin + 180;
        y[stop] = x[stop];
        x[stop] = (turned - 360 * floor(turned / 360) - 180 + origin) * width;
      }
    }
    double extent = 0;
    for (int axis = 0; axis < 2; ++axis) {
      double* const along = it.positions(axis);
      double low = along[count - 1], high = low;
      for (int stop = 0; stop < count; ++stop)
        low = lesser(low, along[stop]), high = greater(high, along[stop]);
      if (it.batch.flags & FREE_START) // IP1 measures its radius from the start
        along[0] = (low + high) / 2;
      for (int stop = 0; stop < count; ++stop)
        along[stop] -= low;
      extent = greater(extent, high - low);
    }
    int* const points = it.table<int>(it.batch.tables.points);
    for (int at = 0; at < 2 * count; ++at)
      points[at] =
          nearest_int(it.positions(at % 2)[at / 2] / (extent ? extent : 1) * (1 << GRID_BITS));
  });
}
