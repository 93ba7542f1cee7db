// A round of a perturbation heuristic, as its scheme sees it.
//
// A scheme is a function that lists its steps, by calling `once`, `until` and `four_opt`. A launch
// may end at any time, so the function is called again and again, and each call does one short
// unit of the step that is due. Between two calls all state is in the job's record and tours.
#pragma once
#include "platform/random.h"
#include "problem/instance.h"

struct RestartRecord {
  i64 best_cost;
  i64 earlier_cost; // best_cost when this round began
  i64 deadline;     // of this turn
  Choice leader;    // of a sweep that is under way
  int round;        // 0 is the Initialization
  int stale;        // rounds since the last new best
  int step;         // the one that is due
  int cursor;       // where its sweep goes on
  int placed;       // stops, while a tour is being built
  int begun, done;
};

// What a restart keeps: its best and current tours, and a second child or the moved points.
constexpr i64 restart_ints(i64 n) { return 4 * n + 2; }

enum Descent { NO_DESCENT, TRUE_COSTS, MOVED_POINTS };

template <class Team> struct Round {
  const Team& team;
  const Launch& launch;
  const Instance& instance;
  RestartRecord& job;
  const Arcs& c;
  const Tour& tour; // the current solution
  int* marks;       // scratch for n ints, within one unit
  int restart;

  int steps = 0;         // listed so far
  bool finished = false; // whether this unit was its step's last
  Descent descent = NO_DESCENT;

  FN const Parameters& parameters() const { return launch.parameters; }
  FN int* best() const { return instance.tours() + restart * restart_ints(tour.n); }
  FN int* other() const { return best() + 2 * tour.n; } // 2n + 2 ints that last the round

  // The round's random numbers. Each use has a stream of its own.
  FN Random stream(int use) const {
    return {derive(derive(derive(launch.seed, restart), job.round), use)};
  }

  // A step of O(n) work.
  template <class Work> FN void once(Work work) {
    until([&] { return work(), true; });
  }

  // A longer step. Each call of `unit` does a part, and returns whether that was the last.
  template <class Unit> FN void until(Unit unit) {
    if (steps++ == job.step)
      finished = unit();
  }

  // The step that applies 4-opt** to the current solution. On the true costs, it may find a new
  // best one.
  FN void four_opt(Descent costs = TRUE_COSTS) {
    if (steps++ == job.step)
      descent = costs;
  }

  // The next part of a search through `count` items, each of which looks at `arcs` arcs.
  // best_in(first, last, leader) improves on a leader. Returns whether job.leader is final.
  template <class BestIn> FN bool sweep(int count, int arcs, Choice none, BestIn best_in) {
    const int last = lesser(count, job.cursor + greater(1, launch.unit / arcs));
    job.leader = best_in(job.cursor, last, job.cursor ? job.leader : none);
    job.cursor = last < count ? last : 0;
    return last == count;
  }
};
