// The scan of 4-opt** for one thread with SIMD lanes.
//
// Rows of the matrix are staged in tour order, so the scan reads memory contiguously, a pack of
// k at a time. It applies the thesis's screen and a bound on the gain. Only the few candidates
// that pass both are costed exactly and checked for precedence.
#pragma once
#include "thesis/moves.h"

constexpr int RING = 8; // staged rows: v[i] .. v[i+W+1], and one that is being replaced

constexpr i64 staging_bytes(i64 n) { return 4 * (RING + 1) * (n + OVERHANG) + 16; }

struct ScanByRows {
  const TourTables& tables;
  const Costs& c;
  const int* v;
  int* rows;                                           // c(v[r], v[q]) for RING consecutive r
  int* shortcut = rows + RING * (tables.n + OVERHANG); // c(v[q], v[q+2])

  FN Choice run(int first, int last, Choice best) const {
    const int n = tables.n;
    for (int at = 0; at < n; ++at)
      shortcut[at] = c(v[at], v[wrap(at + 2, n)]);
    // Lanes past the end are masked off, but their sums must not overflow.
    for (int r = 0; r <= RING; ++r)
      for (int at = n; at < n + OVERHANG; ++at)
        rows[r * (n + OVERHANG) + at] = 0;
    for (int r = first; r < last + W + 1; ++r) {
      stage_row(r);
      if (r - W - 1 >= first)
        scan_row(r - W - 1, best);
    }
    return best;
  }

  FN int* row(int r) const { return rows + (r & (RING - 1)) * (tables.n + OVERHANG); }

  FN void stage_row(int r) const {
    int* const staged = row(r);
    const int n = tables.n, stop = v[r % n];
    const int *const from = c.arcs.from(stop), *const place = tables.position;
    if (c.is_moved) {
      for (int to = 0; to < n; ++to)
        staged[place[to]] = c.moved(stop, to);
    } else {
      UNROLL_BY_FOUR
      for (int to = 0; to < n; ++to)
        staged[place[to]] = from[to];
    }
    staged[n] = staged[0], staged[n + 1] = staged[1 % n];
  }

  FN void scan_row(int i, Choice& best) const {
    const int n = tables.n, *const edge = tables.edge, *const closes = tables.precedence.closes;
    using P = Pack<LANES>;
    const auto at = [](const int* table, int k) { return load<LANES>(table + k); };
    const auto all = [](int value) { return spread<LANES>(value); };
    const int *const from_i = row(i), *const from_head = row(i + 1);
    const bool symmetric = c.symmetric();
    int longest_by_a = 0;
    UNROLL
    for (int u = 1; u <= W; ++u)
      longest_by_a = greater(longest_by_a, edge[wrap(i + u, n)]);
    // B = v[i+u+1..k] holds a whole pair from this k on.
    const int b_closes = i + W + 1 < n ? closes[i + W + 1] : -1;

    for (int first = 0; first < n; first += LANES) {
      const P k = lane_numbers<LANES>() + first;
      const P into_x = at(edge, first), out_of_x = at(edge, first + 1);
      const P head_x = at(from_head, first + 1);
      const P longest = greater(greater(into_x, out_of_x), all(edge[i]));
      P nearest = head_x;
      UNROLL
      for (int u = 2; u <= W; ++u)
        nearest = lesser(nearest, at(row(i + u), first + 1));
      if (!true_lanes(nearest < greater(longest, all(longest_by_a)))) // no u passes the screen
        continue;
      const P apart = k < i ? k - i + n : k - i;
      const P in_range = (k < n) & (apart < n - 2);

      LaneBits survivors = 0; // one for each u and lane
      UNROLL
      for (int u = 1; u <= W; ++u) {
        const int *const from_tail = row(i + u), *const from_b = row(i + u + 1);
        const int tail = wrap(i + u, n);
        const P tail_x = at(from_tail, first + 1), join = lesser(head_x, tail_x);
        P passed = (join < greater(longest, all(edge[tail]))) & in_range & (apart > u + 1);
        if (symmetric) {
          // y is the end of S that is not x; B runs from b to v[k]; C from v[k+2] to v[i].
          const P x_first = head_x <= tail_x;
          const P i_y = x_first ? all(from_i[tail]) : all(edge[i]);
          const P y_b = x_first ? all(edge[tail]) : all(from_b[i + 1]);
          const P y_k = x_first ? at(from_tail, first) : at(from_head, first);
          const P y_c = x_first ? at(from_tail, first + 2) : at(from_head, first + 2);
          const P i_x = at(from_i, first + 1), x_b = at(from_b, first + 1);
          const P b_kept = lesser(lesser(i_x + y_b, i_y + x_b) + at(shortcut, first),
                                  lesser(into_x + y_c, y_k + out_of_x) + from_i[tail + 1]);
          const P b_turned = lesser(lesser(i_x + y_k, i_y + into_x) + at(from_b, first + 2),
                                    lesser(x_b + y_c, y_b + out_of_x) + at(from_i, first));
          // B turns against C only if one of them holds neither a whole pair nor the depot.
          const P may_turn = ((k > i) & (k < b_closes)) | (all(b_closes) < 0) | (k == n - 1) |
                             ((k < i) & (at(closes, first + 2) > i));
          const P added = join + (may_turn ? lesser(b_kept, b_turned) : b_kept);
          const P removed = into_x + out_of_x + (edge[i] + edge[tail]);
          passed &= added - removed <= int(lesser(best.value, -1ll));
        }
        survivors |= LaneBits(true_lanes(passed)) << (u - 1) * LANES;
      }
      for (; survivors; survivors &= survivors - 1) {
        const int bit = first_lane(survivors);
        const Candidate candidate(tables, c, v, i, first + bit % LANES, 1 + bit / LANES);
        for (unsigned ways = candidate.promising(lesser(best.value, -1ll)); ways; ways &= ways - 1)
          candidate.offer(first_lane(ways), best);
      }
    }
  }
};
