// One job of the memetic search: get a tour (build one, breed one, or go on from the last), then
// anneal it. A launch can end between any two units of work without changing the result.
#pragma once
#include "memetic/cooling.h"
#include "memetic/crossover.h"
#include "memetic/population.h"
#include "memetic/recreate.h"
#include "memetic/restructure.h"
#include "thesis/construction.h"

// What each step of an annealing looks up once. On a GPU, registers are too few to hold it.
struct Annealing {
  u64 stream;
  i64 cooling; // for each step, with 24 more bits than a heat
  i64 steps, deadline;
  double per_stop;
};

struct WalkScratch {
  Annealing& annealing;
  Tour tour;
  Chain chain;
  Slots* slots; // of a pickup, and of its delivery
  short* best_next;
  short* mate_next;

  FN WalkScratch(Arena& arena, int n)
      : annealing(*arena.take<Annealing>(1)), tour(arena, n), chain(arena, n),
        slots(arena.take<Slots>(2)), best_next(arena.take<short>(n)),
        mate_next(arena.take<short>(n)) {}
};

constexpr i64 walk_bytes(i64 n) { return 51 * n + 2352; }

template <class Team> struct Walk : WalkScratch, Worker<WALK> {
  static constexpr bool RESUMES = true, TWICE = true;
  static FN i64 scratch_bytes(int n) { return walk_bytes(n); }

  static FN Job find(const Launch& launch, int index) { return find_walk(launch, index); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64 deadline) {
    const Population population = {{job.batch, job.number}};
    WalkRecord& record = population.walks()[job.repeat];
    return !record.done && Walk(team, launch, population, record, arena).take_turn(deadline);
  }

private:
  static constexpr int STEP_ARCS = 1 << 14; // what a step counts for in Launch::unit

  const Team& team;
  const Launch& launch;
  const Population& population;
  WalkRecord& job; // it stays in memory, since a GPU has few registers
  WalkState state;
  const Arcs c;
  const int n;

  FN Walk(const Team& team, const Launch& launch, const Population& population, WalkRecord& job,
          Arena& arena)
      : WalkScratch(arena, population.batch.n), team(team), launch(launch), population(population),
        job(job), state(job.state), c(population.arcs()), n(c.n) {}

  // Returns whether the walk is done.
  FN bool take_turn(i64 deadline) {
    alone(team, [&] { annealing.deadline = deadline; });
    copy(team, chain.twins, population.table<short>(population.batch.tables.twins), n);
    if (state.phase == BUILD)
      build();
    if (state.phase == BREED)
      breed();
    if (state.phase == ANNEAL)
      anneal();

    const bool done = state.phase == ANNEAL && state.cursor == state.steps;
    int rival = job.parent;
    if (done && job.member_count > 0) {
      list_successors(team, best_next, best(), n);
      rival = rival_of(
          team, best_next, n, [&](int rank) { return member(rank); }, job.member_count, rival);
    }
    alone(team, [&] {
      team.claim(&launch.progress->steps, state.steps_taken() - job.state.steps_taken());
      job.state = state, job.rival = rival, job.done = done;
    });
    return done;
  }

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

  // Inserts the requests in random order. The first ones may go anywhere, and make a skeleton. The
  // others then have neighbours to go beside, which is quicker.
  FN void build() {
    if (state.cursor == 0) {
      filter(
          team, tour.spare, n, [](int stop) { return stop; },
          [&](int stop) { return chain.twins[stop] > 0; });
      each(team, 0, n, [&](int at) {
        tour.stops[at] = at == 0  ? 0
                         : at % 2 ? tour.spare[at / 2]
                                  : chain.twins[tour.spare[at / 2 - 1]];
      });
      shuffle_requests(team, tour, 1, {key(BUILD, 0)});
      state.cursor = 3;
    } else {
      copy(team, tour.stops, best(), n);
    }
    const int skeleton = lesser(n, greater(SMALLEST_SKELETON, n / SKELETON_SHARE));
    for (int work = 0; state.cursor < skeleton;) {
      const int placed = int(state.cursor);
      insert_request(
          team, tour,
          best_request(team, c, tour, placed, placed, placed + 2, ALPHA_ONE, {NEVER, 0}));
      state.cursor += 2;
      if ((work += 4 * placed) >= launch.unit / 8 && past(team, annealing.deadline))
        break;
    }
    if (state.cursor >= skeleton && state.cursor < n) {
      chain.load(team, c, tour.stops);
      alone(team, [&] {
        for (int at = int(state.cursor); at < n; at += 2)
          chain.remove_for_good(c, tour.stops[at]);
      });
      Random random = {key(BUILD, 1)};
      recreate(team, chain, c, places(), slots, random, NEVER, false);
      alone(team, [&] { chain.write(tour.stops); });
    }
    copy(team, best(), tour.stops, n);
    state.cost = length(team, c, tour.stops);
    if (state.cursor >= skeleton)
      start_annealing();
  }

  // The child is the best repaired splice that is not one of its parents again. If there is
  // none, it is a copy of its parent.
  FN void breed() {
    short* const parent_next = best_next;
    list_successors(team, parent_next, member(job.parent), n);
    list_successors(team, mate_next, member(job.mate), n);
    const int splices = job.mate == job.parent ? 0 : SPLICES;
    while (state.cursor < splices) {
      Random random = {key(BREED, state.cursor)};
      splice(team, tour, member(job.parent), member(job.mate), random);
      chain.load(team, c, tour.stops);
      remove_damage(team, chain, c, parent_next, mate_next,
                    LONG_EDGE * population.cost(job.parent) / n);
      const i64 cost = recreate(team, chain, c, places(), slots, random, NEVER, false);
      if (cost < state.cost && cost != population.cost(job.parent) &&
          cost != population.cost(job.mate)) {
        state.cost = cost;
        alone(team, [&] { chain.write(best()); });
      }
      if (++state.cursor < splices && past(team, annealing.deadline))
        return;
    }
    if (state.cost == NEVER) {
      state.cost = population.cost(job.parent);
      copy(team, best(), member(job.parent), n);
    }
    chain.load(team, c, best());
    state.focus_count = list_differences(team, focus(), chain, parent_next);
    state.steps =
        lesser(state.steps, job.least_steps + i64(job.steps_per_difference) * state.focus_count);
    start_annealing();
  }

  FN void anneal() {
    enum { IN_TOURS, IN_CHAIN, IN_BEST_NEXT } best_is = IN_TOURS; // copied only when it is left
    Places near = places();
    const bool metric = !population.batch.matrix.data;
    alone(team, [&] {
      const i64 cooling =
          i64(job.first_heat - job.last_heat) * (1 << 24) / greater(state.steps, 1ll);
      annealing = {derive(job.key, ANNEAL), cooling, state.steps, annealing.deadline, 1.0 / n};
    });
    chain.load(team, c, current());
    i64 cost = chain.cost;

    while (state.cursor < annealing.steps) {
      Random random = {derive(annealing.stream, state.cursor)};
      near.move_window(~annealing.stream, state.cursor);
      const double edge = double(state.cost) * annealing.per_stop;
      const int heat = job.first_heat - int(annealing.cooling * state.cursor >> 24);
      const i64 threshold = i64(edge * temperature(heat) * exponential(random));
      const bool focused = random.below(100) < FOCUS_PERCENT && near.focus_count > 0;

      Rearrangement move = {};
      const bool restructured =
          random.below(100) < RESTRUCTURE_PERCENT &&
          find_rearrangement(team, chain, c, near, focused, threshold + i64(edge * SLACK_EDGES),
                             random, move);
      if (restructured)
        move.apply(team, chain, c, tour.spare, random);
      else
        alone(team, [&] { ruin(chain, c, near, focused, random); });
      // Where no detour is negative, a tour that is too dear with requests missing stays so.
      const i64 limit = cost + threshold;
      const i64 trial = recreate(team, chain, c, near, slots, random, metric ? limit : NEVER, true);

      if (trial <= state.cost) {
        state.cost = trial;
        best_is = IN_CHAIN;
      } else if (trial <= limit && best_is == IN_CHAIN) {
        each(team, 0, n, [&](int stop) { best_next[stop] = short(chain.settled[stop].next); });
        best_is = IN_BEST_NEXT;
      }
      chain.settle(team, trial <= limit);
      cost = trial <= limit ? trial : cost;
      if (unsigned(++state.cursor) * STEP_ARCS % unsigned(launch.unit) < STEP_ARCS &&
          past(team, annealing.deadline))
        break;
    }

    state.steps = annealing.steps;
    alone(team, [&] {
      chain.write(current());
      for (int at = 0, stop = 0; at < n && best_is != IN_TOURS; ++at) {
        best()[at] = stop;
        stop = best_is == IN_CHAIN ? chain.links[stop].next : best_next[stop];
      }
    });
  }
};
