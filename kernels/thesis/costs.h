// The costs that 4-opt** sees: the instance's own, or the thesis's C' while points are moved.
// C' is computed as it is needed, so no restart has a matrix of its own.
#pragma once
#include "platform/launch.h"
#include "problem/tour.h"

FN double grid_distance(const int* a, const int* b) {
  const double dx = a[0] - b[0], dy = a[1] - b[1];
  return sqrt(dx * dx + dy * dy);
}

struct Costs {
  Arcs arcs;
  const int* points; // null for the instance's own
  int flags;

  FN bool symmetric() const { return points ? flags & CLOSED : arcs.in == arcs.out; }

  FN int moved(int a, int b) const {
    if (a == b || (a == 0 && flags & FREE_START) || (b == 0 && flags & FREE_END))
      return 0;
    return int(grid_distance(points + 2 * a, points + 2 * (b ? b : arcs.n)) + 0.5);
  }

  FN int operator()(int a, int b) const { return points ? moved(a, b) : arcs(a, b); }
};
