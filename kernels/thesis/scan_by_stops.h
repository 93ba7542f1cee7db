// The scan of 4-opt** for teams whose threads have one lane each, as on a GPU.
//
// A thread takes one stop as x and slides i down a band of rows, so a warp reads the matrix in its
// own order. Few candidates pass the thesis's screen, and fewer can gain. So each sieve piles up
// what passes it, and the next one runs when there is a candidate for every lane.
#pragma once
#include "thesis/moves.h"

constexpr int SLIDE = 26; // rows; starting a band costs as much as W more

template <class Team>
FN Choice scan_by_stops(const Team& team, const TourTables& tables, const Costs& c, const int* v,
                        int first, int last, Choice best) {
  const int n = tables.n, *const edge = tables.edge;
  const int bands = (last - first + SLIDE - 1) / SLIDE, rows = (last - first + bands - 1) / bands;
  const auto crew = team.crew();
  // An entry has i - first, k and u in 10, 15 and 3 bits, and on the second pile the reconnection
  // in 3 more. A unit of work is too short for more rows than that.
  auto screened = team.pile(0), promising = team.pile(1);
  const auto candidate = [&](int entry) {
    return Candidate(tables.again(), c, v, first + (entry >> 18), entry >> 3 & 0x7fff, entry & 7);
  };
  // No move that changes the cost by more can win. The greatest gains are cut to fit an int.
  const auto bar_of = [](i64 value) { return int(clamp(value, -(1ll << 30), -1ll)); };
  int bar = bar_of(best.value);

  const auto check = [&](bool all) {
    while (promising.is_due(all)) {
      if (const int entry = promising.take(); entry >= 0)
        candidate(entry >> 3).offer(entry & 7, best);
      bar = crew.least(bar_of(best.value)).value;
    }
  };
  const auto cost = [&](bool all) {
    for (bool due = true; due;) {
      const int entry = (due = screened.is_due(all)) ? screened.take() : -1;
      unsigned ways = entry >= 0 ? candidate(entry).promising(bar) : 0;
      for (bool more = true; more;) {
        promising.add(ways, entry * 8 + first_lane(ways | 128));
        more = crew.any(ways &= ways - 1);
        check(all && !due);
      }
    }
  };

  ROLLED_ON_GPU
  for (int base = team.rank() - crew.rank(); base < bands * n; base += team.size()) {
    const int item = lesser(base + crew.rank(), bands * n - 1), band = item / afresh(n),
              x = item - band * n;
    const int k = wrap(tables.position[x] + n - 1, n), by_x = greater(edge[k], edge[k + 1]);
    int i = lesser(first + band * rows, last);
    const int end = base + crew.rank() < bands * n ? lesser(last, i + rows) : 0;
    int to_x[W + 1]; // from v[i+u], at u
    UNROLL
    for (int u = 2; u <= W; ++u)
      to_x[u] = c(v[wrap(i + u - 1, n)], x);
    ROLLED_ON_GPU
    for (int row = 0; row < rows; ++row, i = lesser(i + 1, last)) {
      const int apart = k < i ? k - i + n : k - i, longest = greater(by_x, edge[i]);
      unsigned passed = 0;
      UNROLL
      for (int u = 1; u <= W; ++u) {
        to_x[u] = u < W ? to_x[u + 1] : c(v[wrap(i + W, n)], x);
        passed |= unsigned(lesser(to_x[1], to_x[u]) < greater(longest, edge[i + u])) << u;
      }
      passed &= (i < end) & (apart < n - 2) ? ~(-1u << clamp(apart - 1, 0, 8)) : 0;
      // After the last row, the piles are emptied.
      const bool is_last = row + 1 == afresh(rows) && base + team.size() >= bands * n;
      const int entry = (i - first) << 18 | k << 3;
      for (bool more = true; more;) {
        screened.add(passed, entry + first_lane(passed | 128));
        more = crew.any(passed &= passed - 1);
        if (const bool all = is_last && !more; all || screened.is_due(false))
          cost(all);
      }
    }
  }
  return best;
}
