// A 4-opt** move, and whether it keeps each pickup before its delivery. That is decided from
// tables of the tour and the six or fewer vertices of S; the candidate tour is never built.
#pragma once
#include "problem/tour.h"

constexpr int W = 5; // the thesis's w: the longest piece A
constexpr int RECONNECTIONS = 8;
enum Reconnection { B_REVERSED = 1, S_REVERSED = 2, S_AFTER_B = 4 };
enum Reading { FORWARDS = 1, BACKWARDS = 2 };

// Cuts the cycle into A = v[i+1..i+u], B = v[i+u+1..k], x = v[k+1] and C = v[k+2..i], and joins x
// to A, making S. An *offset* counts along the cycle from v[i+1].
struct Move {
  int n, i, k, u;
  bool x_first; // whether x joins v[i+1], and not v[i+u]

  FN int offset(int position) const { return wrap(position + n - 1 - i, n); }
  FN int position(int offset) const { return wrap(offset + i + 1, n); }
  FN int x_offset() const { return wrap(k + n - i, n); }
  FN bool in_s(int offset) const { return offset < u || offset == x_offset(); }

  // Where a reconnection takes the vertex at `offset`. C stays as it is.
  FN int moved(int offset, int way) const {
    const int x = x_offset();
    if (offset > x)
      return offset;
    if (!in_s(offset))
      return (way & B_REVERSED ? x - 1 - offset : offset - u) + (way & S_AFTER_B ? 0 : u + 1);
    const int in_piece = offset == x ? (x_first ? 0 : u) : offset + x_first;
    return (way & S_REVERSED ? u - in_piece : in_piece) + (way & S_AFTER_B ? x - u : 0);
  }

  // The new position of the vertex at `position`, reading forwards from the depot.
  FN int placed(int position, int way) const {
    return wrap(moved(offset(position), way) + n - moved(offset(0), way), n);
  }
};

struct Precedence {
  int* mate;   // the position of the partner of the vertex at each position
  int* closes; // the first position by which a whole pair has been passed, starting at each one
  int* aboard; // the pairs picked up before each position and not yet delivered

  FN Precedence(Arena& arena, int padded)
      : mate(arena.take<int>(padded)), closes(arena.take<int>(padded)),
        aboard(arena.take<int>(padded)) {}

  template <class Team>
  FN void build(const Team& team, const int* stops, const int* position, int n) const {
    each(team, 0, n, [&](int at) { mate[at] = at ? position[partner(stops[at])] : 0; });
    scan(
        team, n, 0, Sum{}, [&](int at) { return i64((mate[at] > at) - (mate[at] < at)); },
        [&](int at, i64 count) { aboard[at] = int(count); });
    const auto delivered = [&](int at) { return i64(mate[at] > at ? mate[at] : n); };
    scan(
        team, n, n, Least{}, [&](int back) { return delivered(n - 1 - back); },
        [&](int back, i64 later) {
          closes[n - 1 - back] = int(lesser(later, delivered(n - 1 - back)));
        });
  }

  // The readings that B and C allow. A piece that holds a whole pair must keep its direction. So
  // must one with the depot, which has a pickup after it or a delivery before it.
  FN int readings_of_pieces(const Move& move, int way) const {
    const int x = move.x_offset(), depot = move.offset(0);
    const bool b_bound = (depot >= move.u && depot < x) || closes[move.position(move.u)] <= move.k;
    const bool c_bound = depot > x || closes[move.position(x + 1)] <= move.i;
    const int of_b = way & B_REVERSED ? BACKWARDS : FORWARDS;
    return (b_bound ? of_b : FORWARDS | BACKWARDS) & (c_bound ? FORWARDS : FORWARDS | BACKWARDS);
  }

  // The directions in which the reconnected tour is feasible when read from the depot.
  FN int readings(const Move& move, int way) const {
    const int x = move.x_offset();
    const bool depot_in_s = move.in_s(move.offset(0));
    const int b_first = move.position(move.u), c_first = move.position(x + 1);
    const int later_first = greater(b_first, c_first); // of B and C, when the depot is in S

    // The pairs with a vertex in S are checked one by one, and not counted as running from B to C.
    int allowed = readings_of_pieces(move, way), spanning = 0;
    ROLLED_ON_GPU
    for (int step = 0; step <= move.u; ++step) {
      const int at = move.position(step < move.u ? step : x), other = mate[at];
      if (at == 0)
        continue;
      const bool kept = (move.placed(at, way) < move.placed(other, way)) == (at < other);
      allowed &= kept ? FORWARDS : BACKWARDS;
      const bool both_in_s = move.in_s(move.offset(other));
      spanning += (at < later_first) != (other < later_first) && (!both_in_s || at < other);
    }

    // With the depot in S, B and C can change order only if no pair runs between them.
    if (depot_in_s && aboard[later_first] > spanning) {
      const bool kept =
          (move.placed(b_first, way) < move.placed(c_first, way)) == (b_first < c_first);
      allowed &= kept ? FORWARDS : BACKWARDS;
    }
    return allowed;
  }
};
