// 4-opt**: the feasible move of greatest gain among all (i, k, u) and their eight reconnections.
//
// Rows of the matrix are staged in tour order, so the scan reads memory contiguously, a pack of
// k at a time. It applies the thesis's screen and a bound on the gain. Only the few candidates
// that pass both are costed exactly and checked for precedence.
#pragma once
#include "platform/lanes.h"
#include "thesis/costs.h"
#include "thesis/precedence.h"

constexpr int RING = 8;      // staged rows: v[i] .. v[i+W+1], and one that is being replaced
constexpr int OVERHANG = 18; // tables run on past n, by k + 2 and the widest pack

struct FourOpt {
  int n;
  int* position; // of each stop
  int* edge;     // c(v[q], v[q+1])
  int* shortcut; // c(v[q], v[q+2])
  int* rows;     // c(v[r], v[q]) for RING consecutive r
  i64* ahead;    // the cost of v[0..q]
  i64* behind;   // the cost of v[q..0]
  Precedence precedence;

  FN FourOpt(Arena& arena, int n)
      : n(n), position(arena.take<int>(n)), edge(arena.take<int>(n + OVERHANG)),
        shortcut(arena.take<int>(n + OVERHANG)), rows(arena.take<int>(RING * (n + OVERHANG))),
        ahead(arena.take<i64>(n + 1)), behind(arena.take<i64>(n + 1)),
        precedence(arena, n + OVERHANG) {}

  // The better of `best` and the best move with i in [first, last). A move's value is minus its
  // gain, and its code counts through (i, k, u, reconnection, x_first).
  template <class Team>
  FN Choice best_move(const Team& team, const Costs& c, const int* v, int first, int last,
                      Choice best) const {
    build_tables(team, c, v);
    ROLLED_ON_GPU
    for (int r = first; r < last + W + 1; ++r) {
      stage_row(team, c, v, r);
      if (r - W - 1 >= first)
        scan_row(team, c, v, r - W - 1, best);
    }
    return best_of(team, best);
  }

  // Needs the tables that best_move left.
  template <class Team> FN void apply(const Team& team, const Tour& tour, Choice choice) const {
    const int way = int(choice.code / 2 % RECONNECTIONS);
    const i64 candidate = choice.code / 2 / RECONNECTIONS;
    const Move move = {n, int(candidate / W / n), int(candidate / W % n), int(candidate % W) + 1,
                       bool(choice.code & 1)};
    const bool forwards = precedence.readings(move, way) & FORWARDS;
    each(team, 1, n, [&](int at) {
      const int placed = move.placed(at, way);
      tour.spare[forwards ? placed : n - placed] = tour.stops[at];
    });
    copy(team, tour.stops + 1, tour.spare + 1, n - 1);
  }

private:
  FN int* row(int r) const { return rows + (r & (RING - 1)) * (n + OVERHANG); }

  template <class Team> FN void build_tables(const Team& team, const Costs& c, const int* v) const {
    each(team, 0, n + OVERHANG, [&](int at) {
      if (at < n) {
        position[v[at]] = at;
        edge[at] = c(v[at], v[wrap(at + 1, n)]);
        shortcut[at] = c(v[at], v[wrap(at + 2, n)]);
      } else { // lanes past the end are masked off, but their sums must not overflow
        edge[at] = c(v[0], v[1]);
        shortcut[at] = precedence.closes[at] = 0;
        for (int r = 0; r < RING; ++r)
          row(r)[at] = 0;
      }
    });
    precedence.build(team, v, position, n);
    scan(
        team, n + 1, 0, Sum{}, [&](int at) { return i64(edge[at]); },
        [&](int at, i64 cost) { ahead[at] = cost; });
    if (!c.symmetric())
      scan(
          team, n + 1, 0, Sum{}, [&](int at) { return i64(c(v[wrap(at + 1, n)], v[wrap(at, n)])); },
          [&](int at, i64 cost) { behind[at] = cost; });
  }

  // Reads the matrix in its own order, so that a GPU's reads coalesce.
  template <class Team>
  FN void stage_row(const Team& team, const Costs& c, const int* v, int r) const {
    int* const staged = row(r);
    const int stop = v[r % n], count = n;
    const int *const from = c.arcs.from(stop), *const place = position;
    ROLLED_ON_GPU
    for (int at = team.rank(); at < 2; at += team.size())
      staged[n + at] = c(stop, v[at]);
    if (c.points)
      each(team, 0, count, [&](int to) { staged[place[to]] = c.moved(stop, to); });
    else
      each_unrolled(team, count, [&](int to) { staged[place[to]] = from[to]; });
  }

  template <class Team>
  FN void scan_row(const Team& team, const Costs& c, const int* v, int i, Choice& best) const {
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
    const int b_closes = i + W + 1 < n ? precedence.closes[i + W + 1] : -1;

    ROLLED_ON_GPU
    for (int first = team.rank() * LANES; first < n; first += team.size() * LANES) {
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
                             ((k < i) & (at(precedence.closes, first + 2) > i));
          const P added = join + (may_turn ? lesser(b_kept, b_turned) : b_kept);
          const P removed = into_x + out_of_x + (edge[i] + edge[tail]);
          passed &= added - removed <= int(lesser(best.value, -1ll));
        }
        survivors |= LaneBits(true_lanes(passed)) << (u - 1) * LANES;
      }
      for (; survivors; survivors &= survivors - 1) {
        const int bit = first_lane(survivors);
        evaluate(c, v, i, first + bit % LANES, 1 + bit / LANES, best);
      }
    }
  }

  // What v[first..last] costs backwards, less what it costs forwards.
  FN i64 turning(int first, int last) const {
    const auto to = [&](int at) { return behind[at] - ahead[at]; };
    return to(last) - to(first) + (last < first ? to(n) : 0);
  }

  // Costs the eight reconnections of (i, k, u) exactly, and offers the feasible ones.
  FN void evaluate(const Costs& c, const int* v, int i, int k, int u, Choice& best) const {
    const int head = wrap(i + 1, n), tail = wrap(i + u, n), b = wrap(tail + 1, n);
    const int x = wrap(k + 1, n), c_first = wrap(k + 2, n);
    const Move move = {n, i, k, u, row(i + 1)[x] <= row(i + u)[x]};
    const bool symmetric = c.symmetric();
    const auto arc = [&](int from, int to) { return c(v[from], v[to]); };
    const int join_from = move.x_first ? x : tail, join_to = move.x_first ? head : x;
    const int join = arc(join_from, join_to);
    const int fixed = join - edge[i] - edge[tail] - edge[k] - edge[x];
    const i64 s_turned = symmetric ? 0 : turning(head, tail) + arc(join_to, join_from) - join;
    const i64 b_turned = symmetric ? 0 : turning(b, k);
    const i64 all_turned = symmetric ? 0 : s_turned + b_turned + turning(c_first, i);

    ROLLED_ON_GPU
    for (int way = 0; way < RECONNECTIONS; ++way) {
      const int possible = precedence.readings_of_pieces(move, way);
      if (!possible)
        continue;
      // After C come the pieces P and Q, each entered at one end and left at the other.
      int p_in = move.x_first ? x : head, p_out = move.x_first ? tail : x, q_in = b, q_out = k;
      if (way & S_REVERSED)
        exchange(p_in, p_out);
      if (way & B_REVERSED)
        exchange(q_in, q_out);
      if (way & S_AFTER_B) {
        exchange(p_in, q_in);
        exchange(p_out, q_out);
      }
      const i64 turned = (way & S_REVERSED ? s_turned : 0) + (way & B_REVERSED ? b_turned : 0);
      const i64 forwards = fixed + turned + arc(i, p_in) + arc(p_out, q_in) + arc(q_out, c_first);
      i64 backwards = forwards;
      if (!symmetric && possible & BACKWARDS)
        backwards =
            fixed + all_turned - turned + arc(p_in, i) + arc(q_in, p_out) + arc(c_first, q_out);
      if (lesser(forwards, backwards) > lesser(best.value, -1ll))
        continue;
      const int readings = precedence.readings(move, way);
      const i64 value = readings & FORWARDS ? forwards : backwards;
      if (readings && value < 0)
        best.offer(value,
                   (((i64(i) * n + k) * W + u - 1) * RECONNECTIONS + way) * 2 + move.x_first);
    }
  }
};
