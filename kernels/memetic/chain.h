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
constexpr int SPARE_NOTES = 10 * MOST_OUT + 8;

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

  // A warp whose chain is in shared memory goes through all of it sooner than its leader keeps
  // notes, a running cost, and the edges that a ruin leaves.
  bool in_shared_memory;
  FN bool recounts() const { return ON_GPU && in_shared_memory; }

  FN Chain(Arena& arena, int n)
      : links(arena.take<Link>(n)), settled(arena.take<Link>(n)), twins(arena.take<short>(n)),
        present(arena.take<short>(n)), notes(arena.take<short>(n + SPARE_NOTES)),
        removed(arena.take<short>(n / 2)), n(n), in_shared_memory(arena.is_shared) {}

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

  // Writes the stops that are in the tour, and returns their number.
  FN int write(int* stops) const {
    int count = 0, stop = 0;
    do
      stops[count++] = stop;
    while ((stop = links[stop].next));
    return count;
  }

  // The key of the delivery of `stop`, or the depot's, 0, if it is not a pickup.
  FN int delivery_key(int stop) const { return links[greater<int>(twins[stop], 0)].key; }

  FN bool is_broken_pickup(int stop) const {
    return (twins[stop] > 0) & (links[stop].key > delivery_key(stop));
  }

  FN void note(int stop) {
    if (!recounts())
      notes[noted++] = short(stop);
  }
  FN void note(int stop, int other) { note(stop), note(other); }
  FN void count(int change) { cost += recounts() ? 0 : change; }

  FN void connect(int a, int b, int edge) {
    count(edge - links[a].edge);
    links[a].next = b;
    if (!recounts())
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
    note(stop, greater(twin, -twin));
  }

  // The same, when the edit will not be undone: any number of these fit in the notes.
  FN void remove_for_good(const Arcs& c, int stop) {
    noted = 0;
    remove_request(c, stop);
  }

  // The cost of the tour with its requests out, in every thread.
  template <class Team> FN i64 length(const Team& team, const Arcs& c) const {
    if (!recounts())
      return team.share(cost);
    const i64 sum = total(team, n, [&](int stop) {
      return (links[stop].edge = c(stop, links[stop].next)) * present[stop];
    });
    team.sync();
    return sum;
  }

  // Returns whether the keys have run out.
  FN bool link_in(const Arcs& c, int stop, int after) {
    const int next = links[after].next, key = links[after].key;
    const int into = c.into(stop, after), out = c(stop, next);
    const int room = ((links[next].key - key) & LAST_KEY) >> 1;
    count(into + out - links[after].edge);
    links[after].next = stop, links[after].edge = into;
    links[stop] = {next, after, key + room, out};
    links[next].previous = stop;
    present[stop] = 1;
    note(after, next);
    return room == 0;
  }

  FN void insert(const Arcs& c, int stop, int after) {
    if (link_in(c, stop, after))
      rekey();
  }

  // Two stops that go into different edges do not disturb each other, so each can have a thread.
  template <class Team>
  FN void insert_request(const Team& team, const Arcs& c, int p, int p_after, int d, int d_after) {
    if (!recounts() || d_after == p)
      return alone(team, [&] { insert(c, p, p_after), insert(c, d, d_after); });
    team.sync();
    const bool second = team.rank() == 1;
    const bool crowded = team.rank() < 2 && link_in(c, second ? d : p, second ? d_after : p_after);
    team.sync();
    if (team.any(crowded))
      alone(team, [&] { rekey(); });
  }

  template <class Team> FN void settle(const Team& team, bool keep) {
    Link* const to = keep ? settled : links;
    const Link* const from = keep ? links : settled;
    const bool whole = recounts();
    team.sync();
    if (whole)
      each(team, 0, n, [&](int stop) { to[stop] = from[stop], present[stop] = 1; });
    alone(team, [&] {
      for (int index = 0; !whole && index < noted; ++index)
        to[notes[index]] = from[notes[index]];
      for (int index = 0; !whole && index < removed_count; ++index)
        present[removed[index]] = present[twins[removed[index]]] = 1;
      settled_cost = cost = keep ? cost : settled_cost;
      if (rekeyed) {
        rekey();
        for (int stop = 0; stop < n; ++stop)
          settled[stop].key = links[stop].key;
      }
      noted = removed_count = 0;
      rekeyed = false;
    });
  }

private:
  static constexpr int LAST_KEY = 0x7fffffff;

  FN int key_gap() const { return LAST_KEY / n; }

  FN void unlink(const Arcs& c, int stop) {
    const Link own = links[stop];
    const int a = own.previous, b = own.next, edge = c(a, b);
    count(-own.edge);
    connect(a, b, edge);
    present[stop] = 0;
    note(a, b);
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
