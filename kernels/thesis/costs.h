// The costs that 4-opt** sees: the instance's own, or the thesis's C' while points are moved.
// C' is computed as it is needed, so no restart has a matrix of its own.
#pragma once
#include "platform/launch.h"
#include "problem/tour.h"

FN double grid_distance(const int* a, const int* b) {
  const double dx = a[0] - b[0], dy = a[1] - b[1];
  return sqrt(dx * dx + dy * dy);
}

// The distance to the nearest integer. Doubles are slow on most GPUs, so there a rough root is
// corrected in integers, until r * r - r < squared <= r * r + r.
FN int rounded_grid_distance(const int* a, const int* b) {
#if defined(__CUDACC__)
  const int dx = a[0] - b[0], dy = a[1] - b[1];
  const i64 squared = i64(dx) * dx + i64(dy) * dy;
  const float inverse = rsqrtf(float(squared | 1));
  int root = int(float(squared) * inverse);
  root += __float2int_rn(float(squared - i64(root) * root) * inverse * 0.5f);
  const int excess = int(squared - i64(root) * root);
  return root + (excess > root) - (excess <= -root && root > 0);
#else
  return int(grid_distance(a, b) + 0.5);
#endif
}

struct Costs {
  Arcs arcs;
  bool is_moved;
  const int* points;
  int flags;

  FN bool symmetric() const { return is_moved ? flags & CLOSED : arcs.in == arcs.out; }

  FN int moved(int a, int b) const {
    if (a == b || (a == 0 && afresh(flags) & FREE_START) || (b == 0 && afresh(flags) & FREE_END))
      return 0;
    return rounded_grid_distance(points + 2 * a, points + 2 * (b ? b : arcs.n));
  }

  FN int operator()(int a, int b) const { return is_moved ? moved(a, b) : arcs(a, b); }
};
