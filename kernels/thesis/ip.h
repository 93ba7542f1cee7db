// Instance perturbation. IP1 and IP2 keep the moved points of a restart, never their matrix.
#pragma once
#include "platform/random.h"
#include "problem/tour.h"

FN double distance(const int* a, const int* b) {
  const double dx = a[0] - b[0], dy = a[1] - b[1];
  return sqrt(dx * dx + dy * dy);
}

// The costs that 4-opt** sees: the instance's own, or the thesis's C' while points are moved.
struct Costs {
  Arcs arcs;
  const int* points; // null for the instance's own
  int flags;

  FN bool symmetric() const { return points ? flags & CLOSED : arcs.in == arcs.out; }

  FN int moved(int a, int b) const {
    if (a == b || (a == 0 && flags & FREE_START) || (b == 0 && flags & FREE_END))
      return 0;
    return int(distance(points + 2 * a, points + 2 * (b ? b : arcs.n)) + 0.5);
  }

  FN int operator()(int a, int b) const { return points ? moved(a, b) : arcs(a, b); }
};

// Step 1 of IP1 and IP2: each vertex moves with probability beta, by a random distance, a random
// vertical part of it, and a random quadrant.
template <class Team>
FN void move_vertices(const Team& team, const Scheme& scheme, const Tour& tour, const int* points,
                      int* moved, u64 key) {
  each(team, 0, tour.n + 1, [&](int at) {
    const int stop = at < tour.n ? tour.stops[at] : tour.n;
    const int* centre = points + 2 * stop;
    int dx = 0, dy = 0;
    Random random = {derive(key, stop)};
    if (at > 0 && at < tour.n && random.uniform() < scheme.beta) {
      double radius = scheme.gamma * random.uniform();
      if (scheme.method == IP1) { // in a circle round the vertex
        radius *= distance(points, centre);
      } else { // in a crown round its predecessor
        centre = points + 2 * tour.stops[at - 1];
        radius = (1 + radius) * distance(centre, points + 2 * stop);
      }
      const double vertical = radius * random.uniform();
      const int quadrant = random.below(4);
      dx = int(sqrt(radius * radius - vertical * vertical)) * (quadrant & 1 ? -1 : 1);
      dy = int(vertical) * (quadrant & 2 ? -1 : 1);
    }
    moved[2 * stop] = centre[0] + dx;
    moved[2 * stop + 1] = centre[1] + dy;
  });
}
