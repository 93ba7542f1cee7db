// How the memetic search spends a budget of steps.
//
// It races several annealed tours and drops the worst as they cool, breeds the survivors in a
// shrinking population, perhaps anneals the best again at length, and ends by quenching it. Only +
// - * / and sqrt are used, so that a budget gives the same plan on every machine.
#pragma once
#include "memetic/cooling.h"
#include "memetic/tuning.h"
#include "platform/launch.h"

struct RoundPlan {
  i64 steps;   // to share among the walks; children may take fewer
  bool racing; // its walks go on annealing the members; otherwise they make children
  int members, walks;
  int first_heat, last_heat;
  int least_steps, steps_per_difference; // of a child
};

FN double fourth_root(double value) { return sqrt(sqrt(value)); }
FN int fixed_heat(double heat) { return int(heat * FIXED_ONE); }

// A round of `wanted` steps, `raced` of the way through a race of `race_steps`.
FN RoundPlan race_round(const Widths& widths, double race_steps, double wanted, double raced,
                        double left) {
  const double steps = lesser(left, ceil(wanted));
  const double next = lesser(1.0, raced + steps / greater(1.0, race_steps));
  const double starters = widths.starters;
  const double runners = starters / (1 + (starters / widths.population - 1) * raced * sqrt(raced));
  const int walks = greater(int(rint(runners)), widths.least_runners);
  const auto heat = [](double raced) {
    return fixed_heat(RACE_FIRST_HEAT + (RACE_LAST_HEAT - RACE_FIRST_HEAT) * raced);
  };
  return {i64(steps), true, walks, walks, heat(raced), heat(next), 0, 0};
}

// What to do with `progress` of the budget gone. A round of the race has at least `least` steps.
FN RoundPlan next_round(const Widths& widths, int n, double budget, i64 spent, double progress,
                        double least) {
  const double breeding_ends = BREEDING_ENDS - widths.lone_share;
  const double race_ends =
      (widths.population > 1 ? RACE_ENDS : LONE_RACE_ENDS) * (1 - widths.lone_share);
  const double left = greater(0.0, floor(budget) - double(spent));
  if (progress < race_ends) {
    const double worthwhile =
        lesser(double(widths.starters) * LEAST_JOB_STEPS / 4, budget * race_ends / 2);
    const double round = budget * (race_ends / RACE_ROUNDS) * (spent ? 1 : widths.opening);
    const double wanted = greater(round, greater(least, worthwhile));
    return race_round(widths, budget * race_ends, wanted, progress / race_ends, left);
  }

  const bool quenching = progress >= breeding_ends;
  if (quenching && progress < breeding_ends + widths.lone_share / 2)
    return {i64(lesser(left, ceil((BREEDING_ENDS - progress) * budget))),
            false,
            1,
            widths.least_runners,
            fixed_heat(LONE_FIRST_HEAT),
            fixed_heat(LONE_LAST_HEAT),
            1 << 30,
            0};
  const double bred = lesser(1.0, (progress - race_ends) / (breeding_ends - race_ends));
  const int shrinking = greater(0, widths.population - LAST_POPULATION);
  const int members =
      quenching ? 1 : widths.population - int(rint(shrinking * fourth_root(bred * bred * bred)));
  const double depth = sqrt(fourth_root(budget / (1000.0 * n)));
  return {i64(left),
          false,
          members,
          quenching ? widths.least_runners : greater(members, widths.least_children),
          fixed_heat(quenching ? QUENCH_FIRST_HEAT : CHILD_FIRST_HEAT),
          fixed_heat(quenching ? QUENCH_LAST_HEAT : CHILD_LAST_HEAT),
          members > 1 ? greater(LEAST_JOB_STEPS, int(CHILD_STEPS_PER_STOP * n * depth)) : 1 << 30,
          int(ceil(CHILD_STEPS_PER_DIFFERENCE * depth - 0.5))};
}
