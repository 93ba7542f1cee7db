// The tour of the memetic search: a linked list, so that the cost of a step does not grow with
// the tour. Keys rise along it and tell which of two stops comes first. A step edits `links`
// and notes what it touched; settle() then keeps the edits or takes them back.
//
// A stop here is a visit, so it may have several twins: deliveries, or else pickups.
//
// Only a team's leader edits a chain, so only its copy of the counters is up to date.
#pragma once
#include "memetic/tuning.h"
#include "problem/instance.h"

struct alignas(16) Link {
  int next;
  int previous; // of a stop that is out: the stop before it when it was taken out
  int key;
  int edge; // the cost to `next`
};

// A restructure notes each stop once. A request is noted ten times on its way out and back.
constexpr int SPARE_NOTES = 10 * 2 * MOST_RUINED;
static_assert(MOST_BROKEN + 3 * LOOSENED <= 2 * MOST_RUINED, "a restructure takes no more out");
constexpr int LAST_KEY = 0x7fffffff;

// Whether a key is above `low`, and up to `high`.
FN bool is_within(int key, int low, int high) {
  return unsigned(key - low - 1) < unsigned(high - low);
}

struct Chain {
  Link* links;
  Link* settled; // the links before this step
  Tie* ties;
  short* present;
  short* notes;
  short* removed; // the stops that are out; of two that are paired, just one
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

  // For n visits, of this many stops in all.
  FN Chain(Arena& arena, int n, int stops)
      : links(arena.take<Link>(n)), settled(arena.take<Link>(n)), ties(arena.take<Tie>(stops)),
        present(arena.take<short>(n)), notes(arena.take<short>(n + SPARE_NOTES)),
        removed(arena.take<short>(n)), n(n), in_shared_memory(arena.is_shared) {}

  template <class Team> FN void load(const Team& team, const Arcs& c, const int* stops) {
    load(team, c, stops, n);
  }

  // The stops that are not among these are out, but not listed as removed.
  template <class Team> FN void load(const Team& team, const Arcs& c, const int* stops, int count) {
    const int gap = key_gap();
    if (count < n)
      each(team, 0, n, [&](int stop) { links[stop] = {}, present[stop] = 0; });
    each(team, 0, count, [&](int at) {
      const int stop = stops[at], next = stops[wrap(at + 1, count)];
      const int previous = stops[wrap(at + count - 1, count)];
      settled[stop] = links[stop] = {next, previous, at * gap, c(stop, next)};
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

  FN bool is_pickup(int stop) const { return ties[stop].twin > 0; }
  FN int twin_of(int stop) const { return greater<int>(ties[stop].twin, -ties[stop].twin); }

  // Whether a stop and its twin have only each other.
  FN bool is_paired(int stop) const { return !(ties[stop].next | ties[twin_of(stop)].next); }

  // Calls visit(twin) for each twin of a stop, with its sign.
  template <class Visit> FN void for_twins(int stop, Visit visit) const {
    ROLLED_ON_GPU
    do
      visit(int(ties[stop].twin));
    while ((stop = ties[stop].next));
  }

  struct Twins {
    int out;     // the last that is, or else the stop itself
    int binding; // of those in the tour, the first delivery or the last pickup; or else 0
  };

  FN Twins twins_of(int stop) const {
    Twins found = {stop, 0};
    for_twins(stop, [&](int twin) {
      const int other = greater(twin, -twin);
      if (!present[other])
        found.out = other;
      else if (!found.binding || (links[other].key < links[found.binding].key) == (twin > 0))
        found.binding = other;
    });
    return found;
  }

  // Whether a stop is a pickup with a delivery whose key is within these.
  FN bool delivers_within(int stop, int low, int high) const {
    bool found = false;
    for_twins(stop, [&](int twin) { found |= is_within(links[greater(twin, 0)].key, low, high); });
    return found;
  }

  FN bool is_broken_pickup(int stop) const { return delivers_within(stop, 0, links[stop].key); }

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

  // Takes out a stop, if it is in the tour and not the depot, and the twin that binds it.
  FN void remove_request(const Arcs& c, int stop) {
    if (stop == 0 || !present[stop])
      return;
    removed[removed_count++] = short(stop);
    unlink(c, stop);
    int twin = twin_of(stop);
    if (!is_paired(stop) && (twin = twins_of(stop).binding))
      removed[removed_count++] = short(twin);
    if (twin)
      unlink(c, twin);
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
      return alone(team, [&] {
        insert(c, p, p_after);
        if (d != p)
          insert(c, d, d_after);
      });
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
        present[removed[index]] = present[twin_of(removed[index])] = 1;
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
  FN int key_gap() const { return LAST_KEY / n; }

  FN void unlink(const Arcs& c, int stop) {
    const Link own = links[stop];
    const int a = own.previous, b = own.next, edge = c(a, b);
    count(-own.edge);
    connect(a, b, edge);
    present[stop] = 0;
    note(a, b), note(stop);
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
