// One job of the memetic search: get a tour (build one, breed one, or go on from the last), then
// anneal it. A child is then merged with its parent. A launch can end between any two units of work
// without changing the result.
#pragma once
#include "memetic/child.h"
#include "memetic/cooling.h"
#include "memetic/exchange.h"

template <class Team> struct Walk : Child<Team>, Worker<WALK> {
  static constexpr bool RESUMES = true, TWICE = true;
  static FN i64 scratch_bytes(int n) { return walk_bytes(n); }

  static FN Job find(const Launch& launch, int index) { return find_walk(launch, index); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64 deadline) {
    const Population population = {{job.batch, job.number}};
    WalkRecord& record = population.walks()[job.repeat];
    if (record.done)
      return false;
    do
      Walk(team, launch, population, record, arena).take_turn(deadline);
    while (!record.done && !past(team, deadline));
    return record.done;
  }

private:
  static constexpr int STEP_ARCS = 1 << 14; // what a step counts for in Launch::unit

  using Base = Child<Team>;
  using Base::Base, Base::team, Base::launch, Base::population, Base::job, Base::state, Base::c;
  using Base::best, Base::current, Base::member, Base::key, Base::places;
  using Base::n, Base::chain, Base::tour, Base::annealing, Base::best_next, Base::recreate;

  // Goes on until the deadline, or the end of the phase.
  FN void take_turn(i64 deadline) {
    alone(team, [&] { annealing.deadline = deadline; });
    copy(team, chain.ties, population.ties(), population.batch.n);
    if (state.phase == ANNEAL)
      anneal();
    else
      assemble();

    const bool done = state.phase == MERGE ? state.cursor == 2 * n
                                           : state.phase == ANNEAL && state.cursor == state.steps &&
                                                 job.member_count <= 1;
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
  }

  // A unit of the other phases proposes a tour with some requests out, puts those in, and judges
  // it.
  FN void assemble() {
    const int phase = state.phase;
    do {
      Random random = {key(phase, state.cursor)};
      i64 cost = NEVER;
      if (phase == BUILD   ? this->propose_part()
          : phase == BREED ? this->propose_splice(random)
                           : this->propose_graft(random)) {
        const i64 good = phase != BUILD        ? population.cost(job.parent)
                         : this->is_skeleton() ? ALL_DEAR
                                               : NOTHING_DEAR;
        cost = recreate(team, c, places(), random, good, NEVER, false);
      }
      phase == BUILD   ? this->keep_part(cost)
      : phase == BREED ? this->judge_splice(cost)
                       : this->judge_graft(cost);
    } while (state.phase == phase && state.cursor < 2 * n && !past(team, annealing.deadline));
  }

  FN void anneal() {
    enum { IN_TOURS, IN_CHAIN, IN_BEST_NEXT } best_is = IN_TOURS; // copied only when it is left
    Places near = places();
    alone(team, [&] {
      const i64 cooling =
          i64(job.first_heat - job.last_heat) * (1 << 24) / greater(state.steps, 1ll);
      annealing = {derive(job.key, ANNEAL), cooling, state.steps,
                   annealing.deadline,      1.0 / n, population.is_metric(),
                   population.is_rough()};
    });
    chain.load(team, c, current());
    i64 cost = chain.cost;

    while (state.cursor < annealing.steps) {
      Random random = {derive(annealing.stream, state.cursor)};
      near.move_window(~annealing.stream, state.cursor);
      const double edge = double(state.cost) * annealing.per_stop;
      const bool exchanging = annealing.rough && random.below(100) < EXCHANGE_PERCENT;
      const int planned = job.first_heat - int(annealing.cooling * state.cursor >> 24);
      const int heat = exchanging ? (planned >> 1) - int(EXCHANGE_COOLER * FIXED_ONE) : planned;
      const i64 threshold = i64(edge * temperature(heat) * exponential(random));
      const bool focused = random.below(100) < FOCUS_PERCENT && near.focus_count > 0;

      if (exchanging)
        make_exchange(team, chain, c, near,
                      population.template table<short>(population.batch.tables.onward), focused,
                      threshold + 1, random, tour.spare);
      else if (Rearrangement move = {};
               random.below(100) < RESTRUCTURE_PERCENT &&
               find_rearrangement(team, chain, c, near, focused,
                                  threshold + i64(edge * SLACK_EDGES), random, move))
        move.apply(team, chain, c, tour.spare, random);
      else
        alone(team, [&] { ruin(chain, c, near, focused, random); });
      // Where no detour is negative, a tour that is too dear with requests missing stays so.
      const i64 limit = cost + threshold;
      const i64 trial =
          recreate(team, c, near, random, state.cost, annealing.metric ? limit : NEVER, true);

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
    if (state.cursor == state.steps && job.member_count > 1)
      state.phase = MERGE, state.cursor = 0;
  }
};
