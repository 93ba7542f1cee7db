// Initial tours. A tour under construction is its `placed` first stops. The others wait behind
// them, each pickup before its delivery, so the whole array is a feasible tour at any moment.
#pragma once
#include "platform/random.h"
#include "problem/tour.h"

constexpr int ALPHA_ONE = 1024;

// Step 1: the request with the longest round trip, then the others by index.
template <class Team> FN void initial_subtour(const Team& team, const Arcs& c, const Tour& tour) {
  Choice longest = {NEVER, 0};
  ROLLED_ON_GPU
  for (int p = 1 + 2 * team.rank(); p < tour.n; p += 2 * team.size())
    longest.offer(-i64(c(0, p) + c(p, p + 1) + c(p + 1, 0)), p);
  const int first = int(best_of(team, longest).code);
  each(team, 0, tour.n, [&](int at) {
    tour.stops[at] = at == 0 || at > first + 1 ? at : at < 3 ? first + at - 1 : at - 2;
  });
}

// Puts the requests from position `first` on in random order.
template <class Team>
FN void shuffle_requests(const Team& team, const Tour& tour, int first, Random random) {
  alone(team, [&] {
    ROLLED_ON_GPU
    for (int at = first + 2; at < tour.n; at += 2) {
      const int other = first + 2 * random.below((at - first) / 2 + 1);
      exchange(tour.stops[at], tour.stops[other]);
      exchange(tour.stops[at + 1], tour.stops[other + 1]);
    }
  });
}

// Step 2's min{SCORE1, SCORE2} for the request waiting at `waiting`. The code is (waiting,
// the delivery's edge, the pickup's edge). Gives this thread's share: combine with best_of.
template <class Team>
FN Choice score(const Team& team, const Arcs& c, const Tour& tour, int placed, int waiting,
                int alpha) {
  const int p = tour.stops[waiting], d = tour.stops[waiting + 1];
  const int *to_p = c.to(p), *from_p = c.from(p), *to_d = c.to(d), *from_d = c.from(d);
  const i64 first = alpha, second = 2 * ALPHA_ONE - alpha, direct = i64(ALPHA_ONE) * from_p[d];
  const int* edges = tour.spare;
  const auto next = [&](int at) { return tour.stops[at + 1 < placed ? at + 1 : 0]; };
  Choice best = {NEVER, 0};
  scan(
      team, placed, NEVER, Least{},
      [&](int at) {
        return first * (to_p[tour.stops[at]] + from_p[next(at)] - edges[at]) * (1 << PLACE_BITS) +
               at;
      },
      [&](int at, i64 pickup) {
        const int k = tour.stops[at], l = next(at);
        const i64 code = (i64(waiting) << PLACE_BITS | at) << PLACE_BITS;
        const i64 score1 =
            first * to_p[k] + direct + second * from_d[l] - i64(ALPHA_ONE) * edges[at];
        const i64 score2 = (pickup >> PLACE_BITS) + second * (to_d[k] + from_d[l] - edges[at]);
        if (lesser(score1, score2) <= best.value)
          best.offer(lesser(score1, score2), code | (score2 <= score1 ? pickup & PLACE_MASK : at));
      });
  return best;
}

// The best score among the requests waiting in [first, last), and `best`.
template <class Team>
FN Choice best_request(const Team& team, const Arcs& c, const Tour& tour, int placed, int first,
                       int last, int alpha, Choice best) {
  each(team, 0, placed, [&](int at) {
    tour.spare[at] = c(tour.stops[at], tour.stops[at + 1 < placed ? at + 1 : 0]);
  });
  for (int waiting = first; waiting < last; waiting += 2) {
    const Choice own = score(team, c, tour, placed, waiting, alpha);
    best.offer(own.value, own.code);
  }
  return best_of(team, best);
}

template <class Team> FN void insert_request(const Team& team, const Tour& tour, Choice choice) {
  const int waiting = int(choice.code >> 2 * PLACE_BITS);
  const int p_at = int(choice.code & PLACE_MASK) + 1;
  const int d_at = int(choice.code >> PLACE_BITS & PLACE_MASK) + 2;
  tour.rewrite(team, p_at, waiting + 2, [&](int at) {
    return tour.stops[at == p_at ? waiting : at == d_at ? waiting + 1 : at - 1 - (at > d_at)];
  });
}

// Where `stop` adds least: after one of the positions [first, last), of which `end` follows the
// last.
template <class Team>
FN int least_insertion(const Team& team, const Arcs& c, const int* stops, int stop, int first,
                       int last, int end) {
  Choice best = {NEVER, 0};
  ROLLED_ON_GPU
  for (int at = first + team.rank(); at < last; at += team.size()) {
    const int a = stops[at], b = at + 1 < last ? stops[at + 1] : end;
    best.offer(c.to(stop)[a] + c.from(stop)[b] - c(a, b), at);
  }
  return int(best_of(team, best).code);
}
