// A tour that may lack some requests, as an array. Slot i is the edge that leaves position i.
//
// What a rule knows of a tour is kept by stop, not by position, so an insertion moves none of it.
// Each rule has start(route), and enter(route, previous, stop), which says whether it holds there.
#pragma once
#include "platform/lanes.h"
#include "problem/scaling.h"
#include "rules/requests.h"

constexpr int OUT = -1;       // the place of a stop that is not in the tour
constexpr int PENDING = -2;   // and of one that is about to be put in
constexpr int LATER = 0x7fff; // of one that the exact search has yet to reach

// Slots [first, last).
struct Stretch {
  int first, last;

  FN bool has(int slot) const { return slot >= first && slot < last; }
};

struct Route : Requests {
  Arcs c;
  int* stops;   // by position, then the depot again, and then any stops that fill a pack
  short* place; // by stop
  int* edge;    // by stop: the cost to the next
  int length;
  int roadless; // forbidden arcs
  i64 travel;

  FN void set_up(const RuledInstance& it, Arena& arena) {
    parts = it.requests().parts, c = it.arcs();
    stops = arena.take<int>(c.n + SHORT_LANES), place = arena.take<short>(c.n);
    edge = arena.take<int>(c.n);
    ROLLED_ON_GPU
    for (int at = 0; SHORT_LANES > 1 && at < c.n + SHORT_LANES; ++at)
      stops[at] = edge[lesser(at, c.n - 1)] = 0;
  }

  FN bool serves(int stop) const { return place[stop] >= 0; }

  // Whether a stop stands on the right side of its partner.
  FN bool is_paired(int stop) const {
    return serves(head(stop)) && place[head(stop)] <= place[tail(stop)];
  }
};
