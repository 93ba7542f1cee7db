// Moves of whole pieces of a tour, which taking out single requests cannot make.
#pragma once
#include "memetic/restructure.h"
#include "ruled/insertion.h"

// Cuts follow the positions i, j and k, as in a Rearrangement. `form` is 0 if there is no move.
struct Reorder {
  int i, j, k;
  int form;

  // The position whose stop comes to stand at `at`.
  FN int source(int at) const {
    if (at <= i || at > k)
      return at;
    const bool swapped = form & Rearrangement::SWAPPED;
    const int leading = swapped ? k - j : j - i;
    const bool in_x = (at <= i + leading) != swapped;
    const int offset = at - i - 1 - (at <= i + leading ? 0 : leading);
    const bool reversed = form & (in_x ? Rearrangement::X_REVERSED : Rearrangement::Y_REVERSED);
    return reversed ? (in_x ? j : k) - offset : (in_x ? i : j) + 1 + offset;
  }
};

struct Mover {
  const RuledTour& tour;
  const Places& places;
  const short* onward;
  Price price;
  bool focused;
  i64 allowance; // a move adds less than this
  i64 edge;      // the mean one

  // Joins a stop to one that suits it next. The piece between them slides along the tour, up to the
  // first stop that it may not pass, and takes the best slot on the way. Nothing is reversed.
  FN Reorder slide(u64 bits) const {
    const int* const stops = tour.stops;
    const Windows& windows = tour.windows;
    const int a = places.pick(bits >> 32, focused), b = neighbour(onward + a * NEAR, bits >> 20);
    const Stretch piece = {tour.place[a] + 1, b ? tour.place[b] : tour.length};
    Reorder move = {};
    if (!tour.serves(a) || piece.first >= piece.last || tour.c(a, b) - tour.edge[a] >= allowance)
      return move;
    const bool forwards = bits & 1;
    const int first = stops[piece.first], last = stops[piece.last - 1];
    const int saved = tour.edge[a] + tour.edge[last] - tour.c(a, b);
    const i64 excess = price(tour.excess);
    i64 best = allowance;
    Span slid = {0, -1, 0, 0}, passed = slid; // a warp of -1 stands for none yet
    ROLLED_ON_GPU
    for (int at = forwards ? piece.last : piece.first - 1; at > 0 && at < tour.length;
         at += forwards ? 1 : -1) {
      const int stop = stops[at], slot = at - !forwards, u = stops[slot];
      if (tour.before.ties(tour, stop, !forwards, piece))
        break;
      if (windows.legs) {
        if (price(forwards ? windows.clash(first, stop) : windows.clash(stop, last)) >
            allowance + saved + 2 * edge)
          break;
        passed = passed.warp < 0 ? windows.span(stop)
                 : forwards      ? passed.then(windows.leg[stops[at - 1]], windows.span(stop))
                                 : windows.span(stop).then(windows.leg[stop], passed);
      }
      i64 added = tour.c.into(first, u) + tour.c(last, stops[slot + 1]) - tour.edge[u] - saved;
      if (added - excess >= best)
        continue;
      const Reorder swap =
          forwards ? Reorder{piece.first - 1, piece.last - 1, slot, Rearrangement::SWAPPED}
                   : Reorder{slot, piece.first - 1, piece.last - 1, Rearrangement::SWAPPED};
      if (!tour.loading.may_swap(stops[swap.i], stops[swap.j], stops[swap.k]))
        continue;
      if (windows.legs) {
        slid = slid.warp < 0 ? span_of(piece) : slid;
        const i64 change = added_warp(swap, forwards ? slid : passed, forwards ? passed : slid);
        added += price(tour.excess + change) - excess;
      }
      if (added < best && (added || !windows.legs))
        best = added, move = swap;
    }
    return move;
  }

  // Joins two near stops by reversing a piece, or by swapping two and perhaps reversing one.
  FN Reorder turn(u64 bits, bool swapping) const {
    const int* const stops = tour.stops;
    const int a = places.pick(bits >> 32, focused), b = neighbour(places.near(a), bits >> 20);
    const auto back = [&](int stop) { return (stop ? tour.place[stop] : tour.length) - 1; };
    if (!tour.serves(a) || !tour.serves(b))
      return {};
    const bool behind = !swapping && bits & 1;
    int i = tour.place[a] - behind, j = behind || swapping ? back(b) : tour.place[b];
    int k = swapping ? back(neighbour(places.near(stops[j]), bits >> 8)) : greater(i, j);
    const auto order = [](int& low, int& high) {
      if (high < low)
        exchange(low, high);
    };
    order(i, j), order(j, k), order(i, j);
    if (i < 0 || (swapping ? i == j || j == k : j - i < 2) ||
        price(tour.windows.clash(stops[i + 1], stops[k])) > allowance + edge)
      return {};
    const auto c = [&](int from, int to) { return tour.c(stops[from], stops[to]); };
    const int removed = tour.edge[stops[i]] + tour.edge[stops[j]] + swapping * tour.edge[stops[k]];
    Choice best = {c(i, j) + c(i + 1, j + 1), Rearrangement::X_REVERSED};
    if (swapping) {
      best = {c(i, j + 1) + c(k, i + 1) + c(j, k + 1), Rearrangement::SWAPPED};
      best.offer(c(i, j + 1) + c(k, j) + c(i + 1, k + 1),
                 Rearrangement::SWAPPED | Rearrangement::X_REVERSED);
      best.offer(c(i, k) + c(j + 1, i + 1) + c(j, k + 1),
                 Rearrangement::SWAPPED | Rearrangement::Y_REVERSED);
    }
    const Reorder move = {i, j, k, int(best.code)};
    const i64 most = allowance + TURN_SLACK * edge + removed - best.value;
    return most > 0 && (tour.c.in == tour.c.out || added_inside(move) < most) ? move : Reorder{};
  }

  // The first move that MOVE_TRIES tries find. A team's threads make one each.
  template <class Team>
  FLATTENED Reorder find(const Team& team, bool sliding, Random& random) const {
    const u64 key = random.bits32();
    const bool swapping = random.below(2);
    ROLLED_ON_GPU
    for (int first = 0; first < MOVE_TRIES; first += team.size()) {
      const int attempt = first + team.rank();
      const u64 bits = mix(key + attempt * GOLDEN);
      const Reorder move = attempt >= MOVE_TRIES ? Reorder{}
                           : sliding             ? slide(bits)
                                                 : turn(bits, swapping);
      const i64 packed =
          i64(attempt) << 48 | i64(move.i) << 33 | i64(move.j) << 18 | move.k << 3 | move.form;
      if (const i64 won = team.reduce(move.form ? packed : NEVER, Least{}); won < NEVER)
        return {int(won >> 33) & 0x7fff, int(won >> 18) & 0x7fff, int(won >> 3) & 0x7fff,
                int(won & 7)};
    }
    return {};
  }

private:
  static FN int neighbour(const short* listed, u64 bits) {
    return listed[(bits & 0xfff) * CUT_NEIGHBOURS >> 12];
  }

  // What a piece adds by being driven the other way.
  FN i64 added_inside(Reorder move) const {
    const bool is_x = move.form & Rearrangement::X_REVERSED;
    const int last = is_x ? move.j : move.form & Rearrangement::Y_REVERSED ? move.k : 0;
    i64 added = 0;
    ROLLED_ON_GPU
    for (int at = (is_x ? move.i : move.j) + 1; at < last; ++at)
      added += tour.c.into(tour.stops[at], tour.stops[at + 1]) - tour.edge[tour.stops[at]];
    return added;
  }

  FN Span span_of(Stretch piece) const {
    Span span = tour.windows.span(tour.stops[piece.first]);
    ROLLED_ON_GPU
    for (int at = piece.first + 1; at < piece.last; ++at)
      span = span.then(tour.windows.leg[tour.stops[at - 1]], tour.windows.span(tour.stops[at]));
    return span;
  }

  FN i64 added_warp(Reorder swap, const Span& x, const Span& y) const {
    const Windows& windows = tour.windows;
    const int* const stops = tour.stops;
    const int i = stops[swap.i], j = stops[swap.j], k = stops[swap.k], next = stops[swap.k + 1];
    return windows.warp_through(windows.early[i] + windows.time(i, stops[swap.j + 1]),
                                y.then(windows.time(k, stops[swap.i + 1]), x),
                                windows.time(j, next), next) -
           windows.warp_through(windows.early[i] + windows.leg[i], x.then(windows.leg[j], y),
                                windows.leg[k], next);
  }
};
