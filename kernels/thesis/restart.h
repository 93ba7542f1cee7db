// One restart of a perturbation heuristic: the Initialization, then rounds of its scheme until
// lambda in a row bring no new best.
#pragma once
#include "thesis/four_opt.h"
#include "thesis/initialization.h"

struct RestartScratch {
  Tour tour;
  FourOpt four_opt;

  FN RestartScratch(Arena& arena, int n) : tour(arena, n), four_opt(arena, n) {}
};

constexpr i64 restart_bytes(i64 n) { return 36 * n + 400; }

template <class Team, void SCHEME(Round<Team>&), bool MOVES_POINTS>
struct Restart : Worker<RESTART> {
  static constexpr bool RESUMES = true;
  static FN i64 scratch_bytes(int n) { return restart_bytes(n); }

  // Every instance's first restart comes before any second one.
  static FN Job find(const Launch& launch, int index) {
    return Worker::find(launch, index % launch.instance_count, index / launch.instance_count);
  }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64 deadline) {
    const Instance instance = {job.batch, job.number};
    RestartRecord& record = instance.table<RestartRecord>(job.batch.tables.records)[job.repeat];
    if (record.done)
      return false;
    if (instance.state().fault)
      return lead(team, [&] { return record.done = true; });
    const auto current = [&](int n) { return instance.tours() + job.repeat * restart_ints(n) + n; };
    int* const tour = reinterpret_cast<int*>(arena.next); // the first of the scratch
    alone(team, [&] { record.deadline = deadline; });
    if (record.begun)
      copy(team, tour, current(job.batch.n), job.batch.n);
    while (advance(team, launch, {job.batch, afresh(job.number)}, afresh(job.repeat), arena))
      continue;
    copy(team, current(afresh(job.batch.n)), tour, job.batch.n);
    return record.done;
  }

private:
  // One unit of work. Returns whether the turn goes on.
  static FN bool advance(const Team& team, const Launch& launch, const Instance& instance,
                         int restart, Arena arena) {
    RestartRecord& stored = instance.table<RestartRecord>(instance.batch.tables.records)[restart];
    RestartRecord job = stored;
    const RestartScratch scratch(arena, instance.batch.n);
    const Arcs c = instance.arcs();
    Round<Team> round = {team,   launch, instance, job, c, scratch.tour, scratch.four_opt.position,
                         restart};
    job.round == 0 ? initialization(round) : SCHEME(round);
    if (round.descent) {
      round.finished = MOVES_POINTS && round.descent == MOVED_POINTS
                           ? descend(round, scratch.four_opt, true)
                           : descend(round, scratch.four_opt, false);
      // The rest has not changed. Reading it again leaves its registers to the scan.
      const RestartRecord swept = job;
      job = stored, job.leader = swept.leader, job.cursor = swept.cursor;
    }
    bool paused = past(team, job.deadline); // and this turn may be the last
    if ((round.finished || paused) && (round.descent == TRUE_COSTS || job.round == 0))
      keep_if_best(round);
    if (round.finished && ++job.step == round.steps)
      paused |= end_round(round);
    job.begun = true;
    alone(team, [&] { stored = job; });
    return !job.done && !paused;
  }

  // Part of one move of 4-opt**. Returns whether the tour is a local optimum.
  static FN bool descend(Round<Team>& round, const FourOpt& four_opt, bool moved) {
    const int n = round.tour.n;
    if (n < 7) // too short for two chains that share no vertex
      return true;
    const Costs costs = {round.c, moved, round.other(), round.instance.batch.flags};
    const bool swept = round.sweep(n, n, {0, -1}, [&](int first, int last, Choice leader) {
      return four_opt.best_move(round.team, costs, round.tour.stops, first, last, leader);
    });
    if (swept && round.job.leader.value < 0)
      four_opt.apply(round.team, round.tour, round.job.leader);
    return swept && round.job.leader.value == 0;
  }

  // During the Initialization the tour in hand is the best, whatever it was earlier.
  static FN void keep_if_best(Round<Team>& round) {
    const i64 cost = length(round.team, round.c, round.tour.stops);
    if (round.job.round == 0 || cost < round.job.best_cost) {
      round.job.best_cost = cost;
      copy(round.team, round.best(), round.tour.stops, round.tour.n);
    }
  }

  // The lambda rule. Returns whether the log needs emptying.
  static FN bool end_round(Round<Team>& round) {
    RestartRecord& job = round.job;
    const bool improved = job.round == 0 || job.best_cost < job.earlier_cost;
    const auto log = [&] {
      return round.instance.log(round.team, round.launch, job.best_cost, job.round, round.restart);
    };
    const bool log_full = improved && lead(round.team, log);
    job.earlier_cost = job.best_cost;
    job.stale = improved ? 0 : job.stale + 1;
    job.done = job.stale >= round.parameters().patience || round.tour.n == 1;
    job.step = 0;
    ++job.round;
    return log_full;
  }
};

// After the restarts: the first of the best is the instance's tour.
template <class Team> struct Choose : Worker<CHOOSE> {
  static FN bool run(const Team& team, const Launch& launch, Job job, Arena, i64) {
    const Instance instance = {job.batch, job.number};
    const RestartRecord* const restarts = instance.table<RestartRecord>(job.batch.tables.records);
    Choice winner = {NEVER, 0};
    const i64 rounds = total(team, launch.parameters.restarts, [&](int restart) {
      if (restarts[restart].begun)
        winner.offer(restarts[restart].best_cost, restart);
      return restarts[restart].round;
    });
    winner = best_of(team, winner);
    alone(team, [&] {
      State& state = instance.state();
      state.cost = winner.value;
      state.restart = int(winner.code);
      state.tour = winner.code * restart_ints(job.batch.n);
      state.iterations = rounds;
      const RestartRecord& best = restarts[winner.code]; // a time limit may have cut its round
      if (best.begun && (best.round == 0 || best.best_cost < best.earlier_cost))
        instance.log(team, launch, best.best_cost, best.round, state.restart);
    });
    return true;
  }
};
