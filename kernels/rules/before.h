// Stops that come somewhere before others. A link is void if either of its stops is left out.
//
// The table `links` has 2n + 1 offsets, for the stops before each stop and those after it, and then
// the lists.
#pragma once
#include "rules/penalties.h"

struct Before {
  const int* links; // null if there are none
  short* queue;
  char* queued;

  // Only Instances have links. Their stops are numbered as here, and they were checked.
  static FN void prepare(const RuledInstance& it) {
    const int lists = 2 * it.batch.n, ends = 2 * it.rules().links;
    int* const links = it.table<int>(it.batch.tables.links);
    const auto stop = [&](int end) {
      return int(entry(it.rules().before, it.row, end / 2, end % 2));
    };
    const auto list = [&](int end) { return 2 * stop(end) + 1 - end % 2; };
    for (int index = 0; index <= lists; ++index)
      links[index] = index ? 0 : lists + 1;
    ROLLED_ON_GPU
    for (int end = 0; end < ends; ++end)
      ++links[list(end)];
    for (int index = 0; index < lists; ++index)
      links[index + 1] += links[index];
    ROLLED_ON_GPU
    for (int end = 0; end < ends; ++end)
      links[--links[list(end)]] = stop(end ^ 1);
  }

  FN void set_up(const RuledInstance& it, Arena& arena) {
    links = it.rules().links ? it.table<int>(it.batch.tables.links) : nullptr;
    const int n = links ? it.batch.n : 0;
    queue = arena.take<short>(n), queued = arena.take<char>(n);
    for (int stop = 0; stop < n; ++stop)
      queued[stop] = false;
  }

  // Visits the stops that must come directly before `stop`, or after it: its partner too.
  template <class Visit>
  FN void each_linked(const Route& route, int stop, bool after, Visit visit) const {
    if (route.parts[stop] == (after ? PICKUP : DELIVERY))
      visit(after ? stop + 1 : stop - 1);
    if (!links)
      return;
    ROLLED_ON_GPU
    for (int at = links[2 * stop + after]; at < links[2 * stop + after + 1]; ++at)
      visit(links[at]);
  }

  // The first position of a stop that must follow `stop`, or the last of one that must precede it.
  // A stop that is out, but must come back, passes its links on. For one thread.
  FN int bound(const Route& route, const Penalties& penalties, int stop, bool after) const {
    int found = after ? route.length : 0, count = 0;
    ROLLED_ON_GPU
    for (int next = 0; links; stop = queue[next++]) {
      each_linked(route, stop, after, [&](int other) {
        if (route.serves(other))
          found = after ? lesser<int>(found, route.place[other])
                        : greater<int>(found, route.place[other]);
        else if (!queued[other] && !penalties.is_optional(other))
          queued[queue[count++] = short(other)] = true;
      });
      if (next == count)
        break;
    }
    while (count > 0)
      queued[queue[--count]] = false;
    return found;
  }

  FN bool enter(const Route& route, const Penalties& penalties, int stop) const {
    return bound(route, penalties, stop, false) < route.place[stop];
  }

  // Whether some stop of a piece of the tour must come before `stop`, or after it.
  FN bool ties(const Route& route, int stop, bool after, Stretch piece) const {
    bool tied = false;
    each_linked(route, stop, after, [&](int other) { tied |= piece.has(route.place[other]); });
    return tied;
  }
};
