// The tour of the memetic search: a linked list, so that the cost of a step does not grow with
// the tour. Keys rise along it and tell which of two stops comes first. A step edits `links`
// and notes what it touched; settle() then keeps the edits or takes them back.
//
// A stop's twin is its delivery, or minus its pickup.
//
// Only a team's leader edits a chain, so only its copy of the counters is up to date.
#pragma once
#include "memetic/tuning.h"
#include "problem/tour.h"

struct alignas(16) Link {
  int next;
  int previous; // of a stop that is out: the stop before it when it was taken out
  int key;
  int edge; // the cost to `next`
};

// A restructure notes each stop once. A request is noted ten times on its way out and back.
constexpr int SPARE_NOTES = 10 * (MOST_RUINED + MOST_BROKEN + 3 * LOOSENED) + 8;

struct Chain {
  Link* links;
  Link* settled; // the links before this step
  short* twins;
  short* present;
  short* notes;
  short* removed; // pickups of the requests that are out
  int n;
  int noted = 0;
  int removed_count = 0;
  bool rekeyed = false;
  i64 cost = 0;
  i64 settled_cost = 0;

  FN Chain(Arena& arena, int n)
      : links(arena.take<Link>(n)), settled(arena.take<Link>(n)), twins(arena.take<short>(n)),
        present(arena.take<short>(n)), notes(arena.take<short>(n + SPARE_NOTES)),
        removed(arena.take<short>(n / 2)), n(n) {}

  template <class Team> FN void load(const Team& team, const Arcs& c, const int* stops) {
    const int gap = key_gap();
    each(team, 0, n, [&](int at) {
      const int stop = stops[at], next = stops[wrap(at + 1, n)];
      settled[stop] = links[stop] = {next, stops[wrap(at + n - 1, n)], at * gap, c(stop, next)};
      present[stop] = 1;
    });
    settled_cost = cost = total(team, n, [&](int stop) { return links[stop].edge; });
    noted = removed_count = 0;
    rekeyed = false;
  }

  FN void write(int* stops) const {
    ROLLED_ON_GPU
    for (int at = 0, stop = 0; at < n; ++at, stop = links[stop].next)
      stops[at] = stop;
  }

  // The key of the delivery of `stop`, or the depot's, 0, if it is not a pickup.
  FN int delivery_key(int stop) const { return links[greater<int>(twins[stop], 0)].key; }

  FN bool is_broken_pickup(int stop) const {
    return (twins[stop] > 0) & (links[stop].key > delivery_key(stop));
  }

  FN void note(int stop) { notes[noted++] = short(stop); }

  FN void connect(int a, int b, int edge) {
    cost += edge - links[a].edge;
    links[a].next = b;
    links[a].edge = edge;
    links[b].previous = a;
  }

  // Takes out the request of `stop`, if that is in the tour and not the depot.
  FN void remove_request(const Arcs& c, int stop) {
    if (stop == 0 || !present[stop])
      return;
    const int twin = twins[stop];
    removed[removed_count++] = short(twin > 0 ? stop : -twin);
    unlink(c, stop);
    unlink(c, greater(twin, -twin));
  }

  // The same, when the edit will not be undone: any number of these fit in the notes.
  FN void remove_for_good(const Arcs& c, int stop) {
    noted = 0;
    remove_request(c, stop);
  }

  FN void insert(const Arcs& c, int stop, int after) {
    const int next = links[after].next, edge = c.from(stop)[next];
    const int room = ((links[next].key - links[after].key) & LAST_KEY) / 2;
    connect(after, stop, c.to(stop)[after]);
    links[stop] = {next, after, links[after].key + room, edge};
    links[next].previous = stop;
    cost += edge;
    present[stop] = 1;
    note(after);
    note(next);
    if (room == 0)
      rekey();
  }

  FN void settle(bool keep) {
    Link* const to = keep ? settled : links;
    const Link* const from = keep ? links : settled;
    for (int index = 0; index < noted; ++index)
      to[notes[index]] = from[notes[index]];
    for (int index = 0; index < removed_count; ++index)
      present[removed[index]] = present[twins[removed[index]]] = 1;
    settled_cost = cost = keep ? cost : settled_cost;
    if (rekeyed) {
      rekey();
      for (int stop = 0; stop < n; ++stop)
        settled[stop].key = links[stop].key;
    }
    noted = removed_count = 0;
    rekeyed = false;
  }

private:
  static constexpr int LAST_KEY = 0x7fffffff;

  FN int key_gap() const { return LAST_KEY / n; }

  FN void unlink(const Arcs& c, int stop) {
    const int a = links[stop].previous, b = links[stop].next;
    connect(a, b, c(a, b));
    cost -= links[stop].edge;
    present[stop] = 0;
    note(a);
    note(b);
    note(stop);
  }

  // Spreads the keys evenly again. Gaps of 2^16 or more make this rare.
  FN void rekey() {
    const int gap = key_gap();
    ROLLED_ON_GPU
    for (int stop = links[0].next, key = gap; stop != 0; stop = links[stop].next, key += gap)
      links[stop].key = key;
    rekeyed = true;
  }
};
