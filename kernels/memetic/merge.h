// Merge: a tour takes over those parts of another that make it cheaper.
//
// Where two tours differ, their edges form cycles: a stop's edge in this tour, the other's edge
// into the same stop, and so on round. Switching a whole cycle leaves each stop with one edge in
// and one out, as in the partition crossover of Whitley, Hains and Howe (2009). It may cut loops
// off the tour, which further cycles can join on again. What then remains cut off or broken is put
// back.
#pragma once
#include "memetic/crossover.h"

struct Merge {
  short *own_next, *other_next, *other_previous;
  int* changes; // by stop: what switching its cycle adds
  int n;

  template <class Team>
  FN void compare(const Team& team, const Arcs& c, const int* own, const int* other) const {
    list_successors(team, own_next, own, n);
    list_successors(team, other_next, other, n);
    each(team, 0, n, [&](int stop) { other_previous[other_next[stop]] = short(stop); });
    each(team, 0, n, [&](int stop) { changes[stop] = 0; });
    each(team, 0, n, [&](int first) {
      if (own_next[first] == other_next[first] || !is_first(first))
        return;
      i64 change = 0;
      round_from(first,
                 [&](int stop) { change += c(stop, other_next[stop]) - c(stop, own_next[stop]); });
      round_from(first, [&](int stop) { changes[stop] = int(clamp(change, -MOST, MOST)); });
    });
  }

  // The first stop of a cycle that gains, from `stop` on, or n.
  FN int next_gain(int stop) const {
    while (stop < n && !(changes[stop] < 0 && is_first(stop)))
      ++stop;
    return stop;
  }

  // Switches the cycle of `stop`, and then the cheapest ones that join a loop on, while they gain
  // together. If that does little damage, writes the result to `tour`, with the stops that are cut
  // off last, and returns the number of the others. Otherwise returns 0. For one thread.
  FN int graft(const Tour& tour, const Chain& chain, int stop) const {
    int* const next = tour.spare;
    short* const reached = chain.present;
    ROLLED_ON_GPU
    for (int each = 0; each < n; ++each)
      next[each] = own_next[each];
    i64 change = changes[stop];
    for (int switched = 1;; ++switched) {
      round_from(stop, [&](int each) { next[each] = other_next[each]; });
      ROLLED_ON_GPU
      for (int each = 0; each < n; ++each)
        reached[each] = 0;
      int count = 0, broken = 0;
      for (int at = 0; !reached[at]; at = next[at]) {
        bool is_broken = false;
        chain.for_twins(at, [&](int twin) { is_broken |= reached[greater(twin, 0)] & (twin > 0); });
        broken += is_broken;
        reached[tour.stops[count++] = at] = 1;
      }
      if (broken + n - count <= MOST_DAMAGE) {
        for (int each = 0, at = count; at < n; ++each)
          tour.stops[at] = each, at += !reached[each];
        return count;
      }
      Choice joining = {NEVER, 0};
      ROLLED_ON_GPU
      for (int each = 0; each < n && switched < MOST_SWITCHED; ++each)
        if (reached[each] != reached[other_next[each]])
          joining.offer(changes[each], each);
      if ((change += joining.value) >= 0)
        return 0;
      stop = int(joining.code);
    }
  }

private:
  static constexpr i64 MOST = 1 << 30;

  FN int after(int stop) const { return other_previous[own_next[stop]]; }

  // Whether no stop of its cycle has a lower number.
  FN bool is_first(int stop) const {
    int other = after(stop);
    while (other > stop)
      other = after(other);
    return other == stop;
  }

  template <class Visit> FN void round_from(int first, Visit visit) const {
    int stop = first;
    do
      visit(stop);
    while ((stop = after(stop)) != first);
  }
};

// Takes out the requests that a graft cut off or broke.
template <class Team>
FN void remove_loose(const Team& team, Chain& chain, const Arcs& c, const int* stops, int reached) {
  alone(team, [&] {
    ROLLED_ON_GPU
    for (int at = reached; at < chain.n; ++at)
      chain.remove_for_good(c, stops[at]);
  });
  remove_broken(team, chain, c);
}
