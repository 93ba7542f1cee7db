// One instance of a batch: what the user gave, and the tables that the stages make of it.
#pragma once
#include "platform/arrays.h"
#include "platform/queue.h"
#include "problem/distances.h"
#include "problem/tour.h"

constexpr int MOST_STOPS = 30001;            // a place in a tour fits in 15 bits
constexpr double LARGEST_COORDINATE = 1e150; // its square must fit a double
constexpr double LARGEST_COST = 1e300;       // and so must a tour of these
constexpr int ANYWHERE = -1;                 // the location of a free start or an open end

// Through a stop that is a shortcut, the way costs less than this share of the direct one.
constexpr int SHORTCUT_PERCENT = 80;

// How a stop of the memetic search is tied to others. A visit has the number of its first stop.
struct alignas(4) Tie {
  short twin; // the visit of its delivery, or minus that of its pickup
  short next; // the next stop of its own visit, or 0
};

struct Instance {
  const Batch& batch;
  int row;

  // The user's arrays. Here stops have the user's numbers.

  FN int paired(int request, int side) const {
    return index_entry(batch.pairs, batch.stops, row, request, side);
  }

  // The stops in the order that serves one request after another.
  FN int in_turn(int at) const { return at ? paired((at - 1) / 2, (at - 1) % 2) : 0; }

  FN int location(int stop) const {
    if (stop == 0 && batch.flags & FREE_START)
      return ANYWHERE;
    return batch.locations.data ? index_entry(batch.locations, batch.location_count, row, stop)
                                : stop;
  }

  FN int end_location() const { return batch.flags & FREE_END ? ANYWHERE : location(batch.end); }

  FN Point coords(int location) const {
    const int at = location == ANYWHERE ? batch.location_count - 1 : location; // any point will do
    return {entry(batch.coords, row, at, 0), entry(batch.coords, row, at, 1),
            batch.axes > 2 ? entry(batch.coords, row, at, 2) : 0};
  }

  FN Point position(int location) const { return position_of(coords(location), batch.metric); }

  static FN bool is_free(int from, int to) {
    return from == to || from == ANYWHERE || to == ANYWHERE;
  }

  // A matrix's cost between locations.
  FN double listed_cost(int from, int to) const {
    const double cost = is_free(from, to) ? 0 : entry(batch.matrix, row, from, to) + 0.0;
    return cost > LARGEST_COST ? infinity() : rounded(cost, batch.rounding);
  }

  FN double cost(int from, int to) const {
    if (batch.matrix.data)
      return listed_cost(from, to);
    return is_free(from, to)
               ? 0
               : rounded(distance(position(from), position(to), batch.metric), batch.rounding);
  }

  // The tables. Here stops have the kernels' numbers.

  template <class T> FN T* table(i64 offset) const {
    return reinterpret_cast<T*>(batch.memory + row * batch.tables.bytes + offset);
  }

  FN State& state() const { return batch.states[row]; }
  FN int visits() const { return batch.n - state().joined; } // the stops that a search sees
  FN Tie* ties() const { return table<Tie>(batch.tables.ties); }
  FN int next_in_visit(int stop) const { return state().joined ? ties()[stop].next : 0; }
  FN int* labels() const { return table<int>(batch.tables.labels); }
  FN int* locations() const { return table<int>(batch.tables.locations); }
  FN int* initial() const { return table<int>(batch.tables.initial); }
  FN int* tours() const { return table<int>(batch.tables.tours); }
  FN double* positions(int axis) const {
    return table<double>(batch.tables.positions) + axis * (batch.n + 1);
  }

  // Whether a stop that is put back seldom makes a tour cheaper, as on any map.
  FN bool is_metric() const { return state().shortcuts * 16 < visits(); }
  // Whether the costs have no geometry: a stop's neighbours are not near each other.
  FN bool is_rough() const { return state().tunnels * 2 > visits(); }

  FN Arcs arcs() const {
    const Tables& at = batch.tables;
    return {table<int>(at.arcs), table<int>(state().asymmetric ? at.arcs_in : at.arcs), visits()};
  }

  // Adds a new best to the history. Returns whether the log needs emptying. For one thread.
  template <class Team>
  FN bool log(const Team& team, const Launch& launch, i64 cost, i64 iteration,
              int restart = 0) const {
    if (!launch.log)
      return false;
    const int line = team.claim(&launch.progress->logged);
    launch.log[line] = {cost, iteration, batch.first + row, restart};
    return line >= launch.log_limit;
  }
};
