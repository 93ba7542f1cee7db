// Instance perturbation: 4-opt** on moved points leads away from a local optimum of the true ones.
#pragma once
#include "thesis/costs.h"
#include "thesis/round.h"

constexpr double IP1_BETA = 0.5;
constexpr double IP2_BETA = 1.0;

struct Circle {
  const int* centre;
  double radius;
};

// Step 1: each vertex moves with probability beta, onto the circle that circle_of(depot,
// predecessor, vertex, share) gives for a random share of gamma. Its place there is a random
// vertical distance and a random quadrant.
template <class Team, class CircleOf>
FN void move_vertices(Round<Team>& round, double table_beta, CircleOf circle_of) {
  round.once([&] {
    const Parameters& given = round.parameters();
    const int* const points =
        round.instance.template table<int>(round.instance.batch.tables.points);
    const int n = round.tour.n, *const stops = round.tour.stops;
    const u64 key = round.stream(1).state;
    each(round.team, 0, n + 1, [&](int at) {
      const int stop = at < n ? stops[at] : n;
      Circle circle = {points + 2 * stop, 0};
      int dx = 0, dy = 0;
      Random random = {derive(key, stop)};
      if (at > 0 && at < n && random.uniform() < (given.beta < 0 ? table_beta : given.beta)) {
        circle = circle_of(points, points + 2 * stops[at - 1], points + 2 * stop,
                           given.gamma * random.uniform());
        const double vertical = circle.radius * random.uniform();
        const int quadrant = random.below(4);
        dx = int(sqrt(circle.radius * circle.radius - vertical * vertical)) *
             (quadrant & 1 ? -1 : 1);
        dy = int(vertical) * (quadrant & 2 ? -1 : 1);
      }
      round.other()[2 * stop] = circle.centre[0] + dx;
      round.other()[2 * stop + 1] = circle.centre[1] + dy;
    });
  });
}

// IP1: a vertex moves within a circle round it, of gamma times its distance from the depot.
template <class Team> FN void ip1(Round<Team>& round) {
  move_vertices(round, IP1_BETA, [](const int* depot, const int*, const int* vertex, double share) {
    return Circle{vertex, share * grid_distance(depot, vertex)};
  });
  round.four_opt(MOVED_POINTS); // Step 2
  round.four_opt();             // Step 3 maps the vertices back; then the Postoptimization
}

// IP2: a vertex moves into the crown round its predecessor, from their distance to 1 + gamma
// times that.
template <class Team> FN void ip2(Round<Team>& round) {
  move_vertices(round, IP2_BETA,
                [](const int*, const int* before, const int* vertex, double share) {
                  return Circle{before, (1 + share) * grid_distance(before, vertex)};
                });
  round.four_opt(MOVED_POINTS);
  round.four_opt();
}
