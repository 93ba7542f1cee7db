// The records that Python and the kernels share. gpusolve/backends/layout.py mirrors them.
#pragma once
#include "platform/base.h"

enum Flag { FREE_START = 1, FREE_END = 2, CLOSED = 4, METRIC = 8 };

// One instance: where its tables start in the launch's flat arrays.
struct Shape {
  i64 arcs;       // n x n; row a holds the costs from a
  i64 arcs_in;    // n x n; row b holds the costs to b. Equal to `arcs` when they are symmetric.
  i64 points;     // (n + 1) x 2; the last is where the route ends
  i64 neighbours; // n x NEAR, and then the n twins of chain.h
  int n;
  int flags;
};

// A new best tour of one restart.
struct Improvement {
  i64 cost;
  int job;
  int round;
};

enum Method { IP1, IP2, AP1, AP2, SP1, SP2, SP3 };
enum Init { BEST_PAIR, INDEX_ORDER, DOUBLE_CYCLE, GIVEN };

// The thesis's parameters that do not depend on the instance.
struct Scheme {
  double beta;
  double gamma;
  int method;
  int init;
  int patience; // lambda
  int alpha;    // in units of 1 / ALPHA_ONE
};

enum Counter { CLAIMED, FINISHED, LOGGED };

// The one argument of every kernel.
struct Launch {
  const Shape* shapes;
  const int* arcs;
  const int* points;
  const short* neighbours;
  void* jobs;
  int* tours;
  const i64* members; // offsets into `tours` of each population, best first
  Improvement* log;   // room for log_limit + job_count
  int* counters;
  char* scratch; // scratch_bytes for each team
  i64 scratch_bytes;
  i64 shared_bytes; // for each team; a job that needs more uses `scratch`
  i64 turn_ticks;   // how long one job may keep a team
  i64 launch_ticks; // how long teams go on taking jobs
  Scheme scheme;
  int job_count;
  int first_job; // the queue starts here and wraps round
  int log_limit;
  int unit; // arcs to look at between two looks at the clock
};
