// The constants of a memetic step. gpusolve/backends/reference/tuning.py has the same values, and
// gpusolve/search/schedule.py those of the population.
#pragma once

constexpr int NEAR = 24;  // neighbours listed for each stop
constexpr int SLOTS = 24; // edges tried for each stop that is put back

constexpr int SMALLEST_SKELETON = 80; // stops
constexpr int SKELETON_SHARE = 4;     // one stop in this many

constexpr int WINDOW_STOPS = 256;
constexpr int WINDOW_STEPS = 128;

constexpr int MOST_RUINED = 26;   // requests; fewer on a short tour
constexpr int LONGEST_STRING = 5; // stops

constexpr int RESTRUCTURE_PERCENT = 33;
constexpr int TRIES = 128;        // sampled moves in one restructure
constexpr int CUT_NEIGHBOURS = 7; // a sampled move joins stops this near
constexpr int SHORTEST_PIECE = 4; // shorter pieces are ruin's work
constexpr int SLACK_EDGES = 5;    // what a move may cost beyond the threshold, before its repair
constexpr int MOST_BROKEN = 18;   // requests
constexpr int LOOSENED = 4;       // stops by each cut

constexpr int SPLICES = 7;
constexpr int SHORTEST_RUN_PERCENT = 5;
constexpr int LONGEST_RUN_PERCENT = 50;
constexpr int LONG_EDGE = 2;      // in mean edges
constexpr int FOCUS_PERCENT = 92; // of a child's steps start where it differs from its parent
constexpr int ALIKE_PERCENT = 10; // tours are alike if fewer of their edges differ
