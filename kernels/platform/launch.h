// The records that Python and the kernels share. gpusolve/headers.py reads them from here.
#pragma once
#include "platform/base.h"

// A wave passes through these in order, leaving out what its method does not need.
enum Stage {
  FRAME,
  ARCS,
  NEIGHBOURS,
  RESTART,
  CHOOSE,
  EXACT,
  SMALL,
  PICK,
  RANK,
  WALK,
  CHECK,
  STAGES
};

enum Number { FLOAT64, FLOAT32, FLOAT16, INT64, INT32, INT16, INT8, UINT64, UINT32, UINT16, UINT8 };

// One of the user's arrays, as it lies in memory. Its first axis is the instance.
struct Array {
  const char* data; // null if there is none
  i64 strides[3];   // in bytes; the first is 0 if all instances share it
  i64 type;         // a Number
};

enum Flag {
  FREE_START = 1,
  FREE_END = 2,
  CLOSED = 4,       // the route ends where it starts, or both are free
  VALID = 8,        // the arrays come from Instances, which have checked their matrices
  BY_LOCALITY = 16, // see numbering.h
  DRAFT = 32        // a tour with a forbidden arc is kept, since another search starts from it
};

enum Fault {
  NONE,
  BAD_PAIR,
  BAD_LOCATION,
  BAD_POINT,
  BAD_COST,
  BAD_INITIAL,
  NO_TOUR,
  WRONG_TOUR,
  // A rule's numbers make no sense.
  BAD_CAPACITY,
  BAD_LOAD,
  BAD_CLOCK,
  BAD_WINDOW,
  BAD_DURATION,
  BAD_RIDE,
  BAD_PENALTY,
  // Why there is no tour that keeps the rules.
  NO_TIME,
  TOO_HEAVY,
  UNPLACED,
  UNPAIRED,
  OVERLOADED,
  OUT_OF_TURN,
  TOO_SOON,
  LATE,
  LATE_HOME,
  LONG_RIDE
};
constexpr int PROVEN = 64; // added to a Fault: no search would find a tour

// What ranks a tour that breaks a rule is added to this, in place of its cost.
constexpr i64 INFEASIBLE = 1ll << 61;

// What the stages know of one instance.
struct State {
  double scale;   // kernel units for each of the user's
  i64 cost;       // of the best tour, in kernel units; NEVER until there is one
  i64 tour;       // where in Tables::tours that is
  i64 iterations; // memetic steps, or rounds over all restarts
  int restart;    // the one that found it
  int asymmetric;
  int fault;
  int culprit;   // the stop or request at fault
  int shortcuts; // stops of a matrix that are quicker to go through than to pass by
  int tunnels;   // those of them that save most of the way
  int joined;    // stops that are part of another's visit: see visits.h
};

// Where each of an instance's tables starts, in bytes. Zero stands for one that it does not have.
struct Tables {
  i64 bytes;      // of them all
  i64 records;    // of the search. They come first, and start as zeros.
  i64 labels;     // n: the user's number for each stop
  i64 locations;  // n + 1: that of each stop, and then of the route's end
  i64 positions;  // 3 x (n + 1) doubles: the stops' points, or a matrix's tolls
  i64 arcs;       // n x n
  i64 arcs_in;    // n x n, transposed
  i64 neighbours; // n x NEAR
  i64 onward;     // the same, by the cost of going there
  i64 ties;       // n Ties
  i64 points;     // (n + 1) x 2, on the grid of IP1 and IP2
  i64 initial;    // n: the warm start
  i64 tours;      // of the search

  // Those of an instance with rules. The file of each in kernels/rules/ says what they hold.
  i64 ends, parts;
  i64 loads;
  i64 links;
  i64 timescale, opens, closes, legs;
  i64 rides;
  i64 penalties;
  i64 near;
};

// How many tours a memetic search keeps, and how long it may run.
struct Widths {
  double most_steps;
  double lone_share; // of the steps, for one long annealing of the best tour before the quench
  double opening;    // the share of its steps that the race's first round gets
  int starters;
  int population;
  int least_runners; // in the race, so that no team is idle
  int least_children;
  int capacity; // the most tours alive at once
};

// How the small search spends its steps.
struct Runs {
  i64 count, length;
  i64 longer;  // this many of them have a step more
  int strands; // of each instance
  int lanes;   // instances in a job
};

enum Loading { ANY_ORDER, LIFO, FIFO };

// A batch's rules, as the user gave them. Rows are requests, and columns their two stops.
struct GivenRules {
  Array capacity, loads; // here columns are measures, such as weight and volume
  Array opens, closes, service, shift, durations, speed, max_ride;
  Array before; // a row for each pair of stops
  Array penalties;
  int requests; // or -1 if the batch has no rules
  int measures, links;
  int loading;
};

// Instances of one size and kind. See gpusolve/problem/batch.py.
struct Batch {
  Array coords, matrix, locations, pairs, initial;
  int* tours; // count x stops
  double* costs;
  double* penalties; // only with rules
  State* states;
  char* memory; // count x tables.bytes
  Tables tables;
  Widths widths;
  Runs runs;
  GivenRules rules;
  int first_job[STAGES];
  int first; // the number of its first instance in the wave
  int count;
  int n;     // a stop for each pickup and delivery, and one for the depot
  int stops; // n, or one more if the route ends at a stop of its own
  int end;   // that stop, or 0
  int location_count, axes;
  int flags, metric, rounding;
};

enum Init { BEST_PAIR, INDEX_ORDER, DOUBLE_CYCLE };

// The thesis's parameters. Those that are negative are left to the scheme.
struct Parameters {
  double alpha, beta, gamma, pi, sigma;
  int delta, theta;
  int patience; // lambda
  int init;
  int restarts;
};

// What the clock allows the memetic search. See gpusolve/backends/budget.py.
struct Allowance {
  double steps_per_stop;       // from first to last
  double least_steps_per_stop; // in a round of the race
  int cuts;                    // when this rises, the round in hand is over
  int quenching;               // after Ctrl-C
  int closing;                 // no further round follows
};

// A new best tour.
struct Improvement {
  i64 cost;
  i64 iteration;
  int instance;
  int restart;
};

struct Queue {
  int count;
  int first; // the next launch starts here, and wraps round
  int claimed, finished;
  int departed; // teams, from this launch
};

// All that the host watches while a wave runs.
struct Progress {
  Queue queues[STAGES];
  i64 steps;              // memetic ones, of all instances
  int logged;             // improvements
  int faults, unsearched; // instances
  int rounds, cuts;       // so far
  int active;             // instances that take part in this round
  int next_active, next_walks;
};

// The one argument of every kernel.
struct Launch {
  const Batch* batches;
  Progress* progress;
  Improvement* log; // null if no history is wanted
  void* walks;      // the jobs of a memetic round
  char* scratch;    // scratch_bytes for each team
  i64 scratch_bytes;
  i64 shared_bytes; // for each team; a job that needs more uses `scratch`
  i64 spare_ticks;  // of all teams until the deadline; a job's turn is at most its share
  i64 launch_ticks; // how long teams go on taking jobs
  u64 seed;
  Parameters parameters;
  Allowance allowance;
  int batch_count, instance_count;
  int teams;
  int handful;   // jobs that a team claims at once
  int log_limit; // a job that logs beyond this waits for the next launch
  int unit;      // arcs to look at between two looks at the clock
  int framed;    // whether there was time to prepare the wave
};
