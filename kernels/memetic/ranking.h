// Between two rounds of walks: takes in their tours, ranks each population, and lists the walks of
// the next round. The host launches this and `walk` in turn without waiting for either, so it does
// nothing while a round still has walks to finish.
#pragma once
#include "memetic/population.h"
#include "memetic/schedule.h"

// The first turn builds one tour for every instance, and the second their other starters.
constexpr int FOUNDING_TURNS = 2;

template <class Team> struct Rank : Worker<RANK> {
  static FN bool is_due(const Launch& launch) {
    const Queue& walks = launch.progress->queues[WALK];
    return walks.finished == walks.count || launch.allowance.cuts > launch.progress->cuts;
  }

  static FN void close(const Launch& launch) {
    Progress& progress = *launch.progress;
    if (!is_due(launch))
      return;
    progress.queues[RANK] = {progress.queues[RANK].count};
    progress.queues[WALK] = {progress.next_walks};
    progress.active = progress.next_active;
    progress.next_walks = progress.next_active = 0;
    progress.cuts = launch.allowance.cuts;
    ++progress.rounds;
  }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena, i64) {
    const Population population = {{job.batch, job.number}};
    if (population.state().fault)
      return true;
    PopulationRecord record = population.record();
    i64 spent = population.state().iterations;
    if (record.turns == 0)
      start(team, population, record);
    else
      spent += select(team, population, record);

    const i64 best = population.cost(0);
    const bool founding = record.turns < FOUNDING_TURNS && !launch.allowance.closing;
    const bool is_new = !founding && best < record.logged_cost;
    record.logged_cost = is_new ? best : record.logged_cost;
    record.walk_count = launch.allowance.closing ? 0
                        : founding               ? found(team, launch, population, record)
                                                 : plan(team, launch, population, record, spent);
    ++record.turns;

    const int first = int(lead(team, [&] {
      State& state = population.state();
      state.cost = best, state.tour = population.place(0), state.iterations = spent;
      population.record() = record;
      if (is_new)
        population.log(team, launch, best, spent);
      team.claim(&launch.progress->next_active, int(founding || record.walk_count > 0));
      return team.claim(&launch.progress->next_walks, record.walk_count);
    }));
    WalkEntry* const entries = static_cast<WalkEntry*>(launch.walks) + first;
    each(team, 0, record.walk_count,
         [&](int walk) { entries[walk] = {int(&job.batch - launch.batches), job.number, walk}; });
    return true;
  }

private:
  static FN void start(const Team& team, const Population& population, PopulationRecord& record) {
    const int n = population.visits();
    // With rules, the first walk takes the warm start in.
    const bool warm = population.batch.initial.data && population.batch.rules.requests < 0;
    const i64 cost = warm ? length(team, population.arcs(), population.initial()) : NEVER;
    each(team, 0, population.batch.widths.capacity,
         [&](int rank) { population.members()[rank] = {rank ? NEVER : cost, rank}; });
    if (warm)
      each(team, 0, 2 * n, [&](int at) { population.tour(0)[at] = population.initial()[at % n]; });
    record.logged_cost = INFEASIBLE;
  }

  // Of a member and the children that rival it, the best stays. Returns the round's steps.
  static FN i64 select(const Team& team, const Population& population,
                       const PopulationRecord& record) {
    Choice* const members = population.members();
    const WalkRecord* const walks = population.walks();
    const int count = record.walk_count, rivals = count ? walks[0].member_count : 0;
    // Ties keep their order.
    each(team, 0, record.used,
         [&](int rank) { members[rank].code = i64(rank) << 32 | int(members[rank].code); });
    if (!rivals)
      each(team, 0, count,
           [&](int walk) { members[walks[walk].rank].value = walks[walk].state.cost; });
    each(team, 0, rivals, [&](int rival) {
      Choice best = {members[rival].value, rival};
      ROLLED_ON_GPU
      for (int walk = 0; walk < count; ++walk)
        if (walks[walk].rival == rival)
          best.offer(walks[walk].state.cost, walks[walk].rank);
      members[rival].value = NEVER;
      members[best.code].value = best.value;
    });
    sort(team, members, record.used);
    return total(team, count, [&](int walk) { return walks[walk].state.steps_taken(); });
  }

  static FN WalkRecord new_walk(const Launch& launch, const Population& population,
                                const PopulationRecord& record, int index, int rank) {
    WalkRecord walk = {};
    const int round = greater(0, record.turns + 1 - FOUNDING_TURNS);
    walk.key = derive(derive(launch.seed, round), index);
    walk.state.cost = population.cost(rank);
    walk.rank = rank;
    return walk;
  }

  // Lists the walks that build tours, and returns their number.
  static FN int found(const Team& team, const Launch& launch, const Population& population,
                      PopulationRecord& record) {
    const int first = record.turns > 0 || population.cost(0) < NEVER;
    record.used = record.turns == 0 ? 1 : population.batch.widths.starters;
    team.sync();
    each(team, first, record.used, [&](int rank) {
      population.walks()[rank - first] = new_walk(launch, population, record, rank, rank);
    });
    return record.used - first;
  }

  static FN double budget_of(const Launch& launch, const Population& population,
                             PopulationRecord& record, i64 spent) {
    const int n = population.batch.n;
    const double most = population.batch.widths.most_steps;
    if (launch.allowance.quenching) { // the tours may still be hot
      if (record.last_steps == 0)
        record.last_steps = lesser(most, double(spent + QUENCH_STEPS_PER_STOP * n));
      record.progress = 1;
      return record.last_steps;
    }
    const double budget = lesser(most, ceil(launch.allowance.steps_per_stop * n));
    record.progress = greater(record.progress, double(spent) / greater(1.0, budget));
    return budget;
  }

  // Lists the walks of a round, and returns their number.
  static FN int plan(const Team& team, const Launch& launch, const Population& population,
                     PopulationRecord& record, i64 spent) {
    const int n = population.batch.n;
    const double budget = budget_of(launch, population, record, spent);
    const RoundPlan round = next_round(population.widths(), population.visits(), budget, spent,
                                       record.progress, launch.allowance.least_steps_per_stop * n);
    const auto is_alive = [&](int rank) { return population.cost(rank) < NEVER; };
    const int members = lesser(round.members, int(total(team, record.used, is_alive)));
    if (round.steps == 0 || members == 0)
      return 0;
    team.sync();
    each(team, members, record.used, [&](int rank) { population.members()[rank].value = NEVER; });

    const int count = round.racing ? members : round.walks, first = round.racing ? 0 : members;
    each(team, 0, count, [&](int index) {
      WalkRecord walk = new_walk(launch, population, record, index, first + index);
      walk.state.phase = round.racing ? ANNEAL : BREED;
      walk.state.steps = (round.steps + count - 1 - index) / count;
      walk.first_heat = round.first_heat, walk.last_heat = round.last_heat;
      walk.least_steps = round.least_steps, walk.steps_per_difference = round.steps_per_difference;
      walk.member_count = first;
      walk.parent = walk.rival = index % members;
      walk.mate = (walk.parent + 1 + int(walk.key >> 40) % greater(1, members - 1)) % members;
      population.walks()[index] = walk;
    });
    record.used = first + count;
    return count;
  }
};
