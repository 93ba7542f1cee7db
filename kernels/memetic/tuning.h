// The constants of the memetic search. gpusolve/backends/plan.py has those that size a population.
#pragma once

constexpr int MOST_EXACT_STOPS = 17; // these are solved exactly, in less time than a search takes

constexpr int MOST_SMALL_STOPS = 31;   // up to here, small.h searches
constexpr int MOVES_PER_STEP = 2;      // which then gains more than one of a population
constexpr int FEWEST_SMALL_RUINED = 4; // requests
constexpr int MOST_SMALL_RUINED = 8;
constexpr int SMALL_REVERSAL_PERCENT = 20;
constexpr int TWO_STRINGS_PERCENT = 60; // the reversals among them
constexpr double SMALL_FIRST_HEAT = 1.0;
constexpr double SMALL_LAST_HEAT = -1.7;
constexpr int SMALL_MOVE_ARCS = 1 << 12; // what a move counts for in Launch::unit

// Shares of the budget.
constexpr double RACE_ENDS = 0.48;
constexpr double LONE_RACE_ENDS = 0.9; // when a population of one has nothing to breed with
constexpr double BREEDING_ENDS = 0.985;

constexpr int RACE_ROUNDS = 8;
constexpr int LEAST_JOB_STEPS = 24; // fewer would not repay starting a job
constexpr int LAST_POPULATION = 3;
constexpr int QUENCH_STEPS_PER_STOP = 30; // after Ctrl-C

// A child's steps, at 1,000 steps for each stop in all.
constexpr double CHILD_STEPS_PER_STOP = 0.27;
constexpr double CHILD_STEPS_PER_DIFFERENCE = 2.3;

// log2 of the temperature in mean edges, at the start and the end of each phase.
constexpr double RACE_FIRST_HEAT = 2.55;
constexpr double RACE_LAST_HEAT = -1.0;
constexpr double CHILD_FIRST_HEAT = -1.3;
constexpr double CHILD_LAST_HEAT = -3.6;
constexpr double LONE_FIRST_HEAT = 2.0;
constexpr double LONE_LAST_HEAT = -0.6;
constexpr double QUENCH_FIRST_HEAT = -3.0;
constexpr double QUENCH_LAST_HEAT = -10.0;

constexpr int SLOTS = 24; // edges tried for each stop that is put back
// A request that adds more mean edges than this in those is tried in every edge. So that long tours
// are not scanned too often, each STOPS_PER_DEAR_EDGE stops add one.
constexpr int DEAR_EDGES = 5;
constexpr int STOPS_PER_DEAR_EDGE = 200;

constexpr int PART_STOPS = 64;    // drawn for each part of a skeleton; they bring their twins
constexpr int SKELETON_SHARE = 8; // one stop in this many is drawn, or one part's

constexpr int WINDOW_STOPS = 256;
constexpr int WINDOW_STEPS = 128;

constexpr int MOST_RUINED = 26;    // requests; fewer on a short tour
constexpr int MOST_FOCUSED = 18;   // the same, where a child differs from its parent
constexpr int LONGEST_STRING = 10; // stops

constexpr int RESTRUCTURE_PERCENT = 33;
constexpr int TRIES = 128;        // sampled moves in one restructure
constexpr int CUT_NEIGHBOURS = 7; // a sampled move joins stops this near
constexpr int SHORTEST_PIECE = 4; // shorter pieces are ruin's work
constexpr int SLACK_EDGES = 5;    // what a move may cost beyond the threshold, before its repair
constexpr int MOST_BROKEN = 14;   // requests
constexpr int LOOSENED = 4;       // stops by each cut

constexpr int EXCHANGE_PERCENT = 96; // of the steps on rough costs
constexpr int EXCHANGE_TRIES = 64;
constexpr int EXCHANGE_NEIGHBOURS = 16; // for the first new edge
constexpr double EXCHANGE_COOLER = 0.6; // than half the heat of other steps

constexpr int SPLICES = 7;
constexpr int SHORTEST_RUN_PERCENT = 5;
constexpr int LONGEST_RUN_PERCENT = 50;
constexpr int LONG_EDGE = 2;      // in mean edges
constexpr int FOCUS_PERCENT = 92; // of a child's steps start where it differs from its parent
constexpr int ALIKE_PERCENT = 10; // tours are alike if fewer of their edges differ

constexpr int MOST_SWITCHED = 4; // cycles that a merge takes over at once
constexpr int MOST_DAMAGE = 10;  // stops cut off and requests broken by that
