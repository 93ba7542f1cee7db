// What a team has at hand while it takes a turn at a walk.
#pragma once
#include "memetic/population.h"
#include "memetic/recreate.h"

// What each step of an annealing looks up once. On a GPU, registers are too few to hold it.
struct Annealing {
  u64 stream;
  i64 cooling; // for each step, with 24 more bits than a heat
  i64 steps, deadline;
  double per_stop;
  bool metric, rough;
};

struct WalkScratch : Recreation {
  Annealing& annealing;
  short *best_next, *mate_next, *mate_previous;

  FN WalkScratch(Arena& arena, int n, int stops)
      : Recreation(arena, n, stops), annealing(*arena.take<Annealing>(1)),
        best_next(arena.take<short>(n)), mate_next(arena.take<short>(n)),
        mate_previous(arena.take<short>(n)) {}
};

constexpr i64 walk_bytes(i64 n) { return 56 * n + 2272; }

template <class Team> struct Turn : WalkScratch {
  const Team& team;
  const Launch& launch;
  const Population& population;
  WalkRecord& job; // it stays in memory, since a GPU has few registers
  WalkState state;
  const Arcs c;
  const int n;

  FN Turn(const Team& team, const Launch& launch, const Population& population, WalkRecord& job,
          Arena arena)
      : WalkScratch(arena, afresh(population.visits()), population.batch.n), team(team),
        launch(launch), population(population), job(job), state(job.state), c(population.arcs()),
        n(c.n) {}

  FN int* best() const { return member(job.rank); }
  FN int* current() const { return best() + n; }
  FN int* focus() const { return best() + 2 * n; }
  FN int* member(int rank) const { return population.tour(rank); }
  FN u64 key(int phase, i64 index) const { return derive(derive(job.key, phase), index); }

  FN Places places() const {
    return {population.table<short>(population.batch.tables.neighbours), focus(), state.focus_count,
            n};
  }

  FN void start_annealing() {
    copy(team, current(), best(), n);
    state.phase = ANNEAL;
    state.cursor = 0;
  }
};
