// What a 4-opt** move gains, exactly, from tables of the tour. Both scans end here.
#pragma once
#include "platform/lanes.h"
#include "thesis/costs.h"
#include "thesis/precedence.h"

constexpr int OVERHANG = 18; // tables run on past n, by k + 2 and the widest pack

struct TourTables {
  int n;
  int* position; // of each stop
  int* edge;     // c(v[q], v[q+1])
  i64* turning;  // what v[0..q] costs backwards, less what it costs forwards
  Precedence precedence;

  FN TourTables(Arena& arena, int n)
      : n(n), position(arena.take<int>(n)), edge(arena.take<int>(n + OVERHANG)),
        turning(arena.take<i64>(n + 1)), precedence(arena, n + OVERHANG) {}

  template <class Team> FN void build(const Team& team, const Costs& c, const int* v) const {
    each(team, 0, n + OVERHANG, [&](int at) {
      const int from = at < 2 * n ? wrap(at, n) : 0;
      edge[at] = c(v[from], v[wrap(from + 1, n)]);
      if (at < n)
        position[v[at]] = at;
      else
        precedence.closes[at] = 0;
    });
    precedence.build(team, v, position, n);
    if (!c.symmetric())
      scan(
          team, n + 1, 0, Sum{},
          [&](int at) { return i64(c(v[wrap(at + 1, n)], v[wrap(at, n)])) - edge[at]; },
          [&](int at, i64 cost) { turning[at] = cost; });
  }

  // The same tables, found anew: see afresh.
  FN TourTables again() const {
    Arena arena = {reinterpret_cast<char*>(position)};
    return {arena, afresh(n)};
  }

  FN i64 turned(int first, int last) const {
    return turning[last] - turning[first] + (turning[n] & -i64(last < first));
  }
};

// A candidate (i, k, u), and its eight reconnections.
struct Candidate {
  const TourTables tables;
  const Costs& c;
  Move move;
  int c_last, c_first, s_first, s_last, b_first, b_last; // the stops at the pieces' ends
  int fixed;                                             // what every reconnection adds
  i64 s_turned = 0, b_turned = 0, c_turned = 0;

  FN Candidate(const TourTables& tables, const Costs& c, const int* v, int i, int k, int u)
      : tables(tables), c(c) {
    const int n = tables.n, *const edge = tables.edge;
    const int head = wrap(i + 1, n), tail = wrap(i + u, n), b = wrap(tail + 1, n);
    const int x = wrap(k + 1, n), after = wrap(k + 2, n);
    const int v_head = v[head], v_tail = v[tail], v_x = v[x];
    const int head_x = c(v_head, v_x), tail_x = c(v_tail, v_x);
    move = {n, i, k, u, head_x <= tail_x};
    c_last = v[i], c_first = v[after], b_first = v[b], b_last = v[k];
    s_first = move.x_first ? v_x : v_head, s_last = move.x_first ? v_tail : v_x;
    int join = lesser(head_x, tail_x);
    if (!c.symmetric()) {
      const int from_x = c(v_x, move.x_first ? v_head : v_tail);
      s_turned = tables.turned(head, tail) + (move.x_first ? join - from_x : from_x - join);
      b_turned = tables.turned(b, k), c_turned = tables.turned(after, i);
      join = move.x_first ? from_x : join;
    }
    fixed = join - edge[i] - edge[tail] - edge[k] - edge[x];
  }

  // In the tour's cost, when it is read forwards or backwards.
  FN i64 change(int way, bool backwards) const {
    // After C come the pieces P and Q, each entered at one end and left at the other.
    const int s_in = way & S_REVERSED ? s_last : s_first, s_out = s_first ^ s_last ^ s_in;
    const int b_in = way & B_REVERSED ? b_last : b_first, b_out = b_first ^ b_last ^ b_in;
    const int p_in = way & S_AFTER_B ? b_in : s_in, p_out = way & S_AFTER_B ? b_out : s_out;
    const int q_in = way & S_AFTER_B ? s_in : b_in, q_out = way & S_AFTER_B ? s_out : b_out;
    const auto arc = [&](int from, int to) {
      return c(backwards ? to : from, backwards ? from : to);
    };
    return fixed + arc(c_last, p_in) + arc(p_out, q_in) + arc(q_out, c_first) +
           (bool(way & S_REVERSED) != backwards ? s_turned : 0) +
           (bool(way & B_REVERSED) != backwards ? b_turned : 0) + (backwards ? c_turned : 0);
  }

  // A bit for each reconnection that B and C allow, and whose change may be `bar` or less.
  FN unsigned promising(i64 bar) const {
    const int kept = tables.precedence.readings_of_pieces(move, 0);
    const int reversed = tables.precedence.readings_of_pieces(move, B_REVERSED);
    const auto within_bar = [&](bool backwards, int readings) {
      unsigned ways = 0;
      const auto weigh = [&](int way) {
        const bool allowed = (way & B_REVERSED ? reversed : kept) & readings;
        if (allowed || ON_GPU) // where lanes that part ways would gain nothing
          ways |= unsigned(allowed & (change(way, backwards) <= bar)) << way;
      };
      if (c.is_moved) { // all at once, they would take too many registers
        ROLLED_ON_GPU
        for (int way = 0; way < RECONNECTIONS; ++way)
          weigh(way);
      } else {
        UNROLL
        for (int way = 0; way < RECONNECTIONS; ++way)
          weigh(way);
      }
      return ways;
    };
    if (c.symmetric())
      return within_bar(false, FORWARDS | BACKWARDS);
    return within_bar(false, FORWARDS) | within_bar(true, BACKWARDS);
  }

  // Offers a reconnection if it is feasible and gains. A move's value is minus its gain, and its
  // code counts through (i, k, u, reconnection, x_first).
  FN void offer(int way, Choice& best) const {
    const i64 forwards = change(way, false),
              backwards = c.symmetric() ? forwards : change(way, true);
    if (lesser(forwards, backwards) > best.value && !ON_GPU)
      return;
    const int readings = tables.precedence.readings(move, way);
    const i64 value = readings & FORWARDS ? forwards : backwards;
    const i64 candidate = (i64(move.i) * move.n + move.k) * W + move.u - 1;
    if (readings && value < 0)
      best.offer(value, (candidate * RECONNECTIONS + way) * 2 + move.x_first);
  }
};
