// The constants of the search with rules. Its population follows memetic/tuning.h.
#pragma once

// An instance whose stops have no more orders than this is solved exactly: six pairs have
// 7,484,400.
constexpr int MOST_EXACT_ORDERS = 7500000;
constexpr int NODE_ARCS = 64; // what a node of that search counts for in Launch::unit

constexpr int BUILT_AT_ONCE = 64; // requests
constexpr double COOLER = 0.7;    // than a heat of memetic/tuning.h, after halving one above zero
constexpr int MOST_TAKEN = 12;    // requests in a ruin
constexpr int LONGEST_TAKEN = 6;  // stops in a string

constexpr int SLIDE_PERCENT = 28;
constexpr int TURN_PERCENT = 24; // reversals, and swaps that may reverse a piece
constexpr int MOVE_TRIES = 32;
constexpr int TURN_SLACK = 2;  // in mean edges: what a turn may cost beyond the threshold
constexpr int MOST_MENDED = 8; // requests that a move may break
constexpr int TAKEN_BY_CUT = 2;
constexpr int RULED_SPLICES = 5;

constexpr int TIGHT_FIRST_PERCENT = 50; // of steps put the narrowest windows back first
constexpr int EAGER_PERCENT = 35;       // of steps serve every request they can, whatever it adds
constexpr int BOLD_STOPS =
    300; // over n, this adds to the next: a short tour has few other ways out
constexpr int BOLD_PERCENT = 2;  // see Terms
constexpr int WAITING_SHARE = 5; // waiting counts this many times less than lateness

// The pressure is log2 of the price of lateness, over the usual cost of driving for that long.
constexpr double PRESSURE_STEP = 0.007; // up after a step that ends late, and else down
constexpr double LEAST_PRESSURE = -4.0;
constexpr double MOST_PRESSURE = 15.0;
constexpr double HEATING_PRESSURE = 3.3; // beyond this the temperature rises with it
constexpr double LATE_FEE = 0.06;        // in mean edges, so that being barely late has a price
