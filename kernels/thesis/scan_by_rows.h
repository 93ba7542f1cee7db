// The scan of 4-opt** for one thread with SIMD lanes.
//
// Rows of the matrix are staged in tour order, so the scan reads memory contiguously, a pack of
// k at a time. It applies the thesis's screen and a bound on the gain. Only the few candidates
// that pass both are costed exactly and checked for precedence.
//
// On asymmetric costs the bound takes an arc in its cheaper direction wherever it has to, and adds
// what the pieces cost when they are turned round.
#pragma once
#include "thesis/moves.h"

constexpr int RING = 8;          // staged rows: v[i] .. v[i+W+1], and one that is being replaced
constexpr int TURNING_BITS = 14; // without its last bits, TourTables::turning fits an int

constexpr i64 staging_bytes(i64 n) { return 4 * (2 * RING + 3) * (n + OVERHANG) + 16; }

template <bool SYMMETRIC> struct ScanByRows {
  const TourTables& tables;
  const Costs& c;
  const int* v;
  int* rows; // c(v[r], v[q]) for RING consecutive r, and then the same in the cheaper direction
  int stride = tables.n + OVERHANG;
  int* shortcut = rows + (SYMMETRIC ? 1 : 2) * RING * stride; // c(v[q], v[q+2])
  int* cheaper_edge = SYMMETRIC ? tables.edge : shortcut + stride;
  int* turning = shortcut + 2 * stride;

  using P = Pack<LANES>;
  struct Outer { // the arcs that may join S to B or C, and that are staged in their direction
    P i_x, i_y, y_b, y_c, k_x, x_c;
  };

  static FN P at(const int* table, int k) { return load<LANES>(table + k); }
  static FN P all(int value) { return spread<LANES>(value); }

  FN Choice run(int first, int last, Choice best) const {
    const int n = tables.n;
    // Lanes past the end are masked off, but their sums must not overflow.
    for (int* table = rows; table <= (SYMMETRIC ? shortcut : turning); table += stride)
      for (int q = n; q < stride; ++q)
        table[q] = 0;
    for (int q = 0; q < n; ++q)
      shortcut[q] = c(v[q], v[wrap(q + 2, n)]);
    for (int q = 0, own = 0; q < n + 2 && !SYMMETRIC; ++q, own = wrap(own + 1, n)) {
      cheaper_edge[q] = lesser(tables.edge[own], c(v[wrap(own + 1, n)], v[own]));
      turning[q] = int(tables.turning[own] >> TURNING_BITS);
    }
    for (int r = first; r < last + W + 1; ++r) {
      stage_row(r);
      if (r - W - 1 >= first)
        scan_row(r - W - 1, best);
    }
    return best;
  }

  FN int* row(int r) const { return rows + (r & (RING - 1)) * stride; }
  FN int* cheaper_row(int r) const { return row(r) + (SYMMETRIC ? 0 : RING * stride); }

  FN void stage_row(int r) const {
    int *const staged = row(r), *const either = cheaper_row(r);
    const int n = tables.n, stop = v[r % n], *const place = tables.position;
    const int *const from = c.arcs.from(stop), *const into = c.arcs.to(stop);
    const auto stage = [&](int q, int out, int back) {
      staged[q] = out;
      if (!SYMMETRIC)
        either[q] = lesser(out, back);
    };
    if (c.is_moved) { // only the depot's costs can then depend on the direction
      for (int to = 0; to < n; ++to) {
        const int out = c.moved(stop, to);
        stage(place[to], out, SYMMETRIC || (to && stop) ? out : c.moved(to, stop));
      }
    } else {
      UNROLL_BY_FOUR
      for (int to = 0; to < n; ++to)
        stage(place[to], from[to], into[to]);
    }
    for (int q = 0; q < 2; ++q)
      stage(n + q, staged[q % n], either[q % n]);
  }

  // No more than it adds to turn a piece round, given the difference in `turning` at its ends.
  static FN P turned(P difference) {
    const int most = 1 << (30 - TURNING_BITS);
    return clamp(difference - 1, all(-most), all(most / 4)) * (1 << TURNING_BITS);
  }

  FLATTENED void scan_row(int i, Choice& best) const {
    const int n = tables.n, *const edge = tables.edge, *const closes = tables.precedence.closes;
    const int* const by_head = cheaper_row(i + 1);
    int longest_by_a = 0;
    i64 a_turned[W + 1] = {}; // what turning A may save
    UNROLL
    for (int u = 1; u <= W; ++u) {
      longest_by_a = greater(longest_by_a, edge[wrap(i + u, n)]);
      if (!SYMMETRIC)
        a_turned[u] = lesser(0ll, tables.turned(wrap(i + 1, n), lesser(wrap(i + u, n), n)));
    }
    // B = v[i+u+1..k] holds a whole pair from this k on.
    const int b_closes = i + W + 1 < n ? closes[i + W + 1] : -1;

    for (int first = 0; first < n; first += LANES) {
      const P k = lane_numbers<LANES>() + first;
      const P into_x = at(edge, first), out_of_x = at(edge, first + 1);
      const P head_x = at(row(i + 1), first + 1);
      const P longest = greater(greater(into_x, out_of_x), all(edge[i]));
      P nearest = head_x;
      UNROLL
      for (int u = 2; u <= W; ++u)
        nearest = lesser(nearest, at(row(i + u), first + 1));
      if (!true_lanes(nearest < greater(longest, all(longest_by_a)))) // no u passes the screen
        continue;
      const P apart = k < i ? k - i + n : k - i;
      const P in_range = (k < n) & (apart < n - 2);
      // A piece can turn only if it holds neither a whole pair nor the depot.
      const P b_turns = ((k > i) & (k < b_closes)) | (all(b_closes) < 0);
      const P c_turns = (k == n - 1) | ((k < i) & (at(closes, first + 2) > i));
      const bool any_turn = true_lanes(b_turns | c_turns);

      LaneBits survivors = 0; // one for each u and lane
      UNROLL
      for (int u = 1; u <= W; ++u) {
        const int *const by_tail = cheaper_row(i + u), *const by_b = cheaper_row(i + u + 1);
        const int tail = wrap(i + u, n);
        const P tail_x = at(row(i + u), first + 1), x_first = head_x <= tail_x;
        const P nearer = lesser(head_x, tail_x);
        P passed = (nearer < greater(longest, all(edge[tail]))) & in_range & (apart > u + 1);

        // y is the end of S that is not x; B runs from b to v[k]; C from v[k+2] to v[i].
        const P join = SYMMETRIC ? nearer
                       : x_first ? at(by_head, first + 1)
                                 : at(by_tail, first + 1);
        const P y_k = x_first ? at(by_tail, first) : at(by_head, first), x_b = at(by_b, first + 1);
        const auto outer_arcs = [&](auto row_of, const int* edges) {
          return Outer{at(row_of(i), first + 1),
                       x_first ? all(row_of(i)[tail]) : all(edges[i]),
                       x_first ? all(edges[tail]) : all(row_of(i + 1)[tail + 1]),
                       x_first ? at(row_of(i + u), first + 2) : at(row_of(i + 1), first + 2),
                       at(edges, first),
                       at(edges, first + 1)};
        };
        const Outer kept = outer_arcs([&](int r) { return row(r); }, edge);
        P joins = lesser(lesser(kept.i_x + kept.y_b, kept.i_y + x_b) + at(shortcut, first),
                         lesser(kept.k_x + kept.y_c, y_k + kept.x_c) + row(i)[tail + 1]);
        if (any_turn) {
          const Outer it = outer_arcs([&](int r) { return cheaper_row(r); }, cheaper_edge);
          P against = lesser(lesser(it.i_x + y_k, it.i_y + it.k_x) + at(by_b, first + 2),
                             lesser(x_b + it.y_c, it.y_b + it.x_c) + at(cheaper_row(i), first));
          if (!SYMMETRIC) { // where both may turn, which is rare, there is no bound
            against += turned(b_turns ? at(turning, first) - turning[tail + 1]
                                      : turning[i] - at(turning, first + 2));
            against = b_turns & c_turns ? all(-(1 << 30)) : against;
          }
          joins = b_turns | c_turns ? lesser(joins, against) : joins;
        }
        const P removed = into_x + out_of_x + (edge[i] + edge[tail]);
        const i64 bar = greater(lesser(best.value, -1ll) - a_turned[u], -(1ll << 29));
        passed &= join + joins - removed <= int(bar);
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
