// The population of one instance: its members, cheapest first, and the walks of its current round.
#pragma once
#include "problem/instance.h"

enum Phase { BUILD, BREED, ANNEAL, MERGE };

// What changes while a walk runs.
struct WalkState {
  i64 cost;   // of its best tour
  i64 steps;  // for a child: the most it may take
  i64 cursor; // stops placed, splices tried, steps taken, or stops whose cycles were tried
  int phase;
  int focus_count;

  FN i64 steps_taken() const { return phase == ANNEAL ? cursor : phase == MERGE ? steps : 0; }
};

struct WalkRecord {
  WalkState state;
  u64 key;
  int rank; // of the member whose tours it works on
  int first_heat, last_heat;
  int member_count; // 0 unless the job breeds
  int parent, mate; // ranks
  int rival;        // the member that the child competes with
  int least_steps, steps_per_difference;
  int done;
};

// A line of Launch::walks.
struct WalkEntry {
  int batch, row, walk;
};

FN Job find_walk(const Launch& launch, int index) {
  const WalkEntry entry = static_cast<const WalkEntry*>(launch.walks)[index];
  return {launch.batches[entry.batch], entry.row, entry.walk};
}

struct PopulationRecord {
  double progress;   // the share of the budget that is gone
  double last_steps; // the budget, once Ctrl-C has cut it short
  i64 logged_cost;
  int turns;      // times it was ranked
  int walk_count; // in the current round
  int used;       // ranks that hold a member or a child
};

constexpr int TOURS_PER_MEMBER = 3; // its best tour, its current one, and a child's focus

// The records table holds a PopulationRecord, a Choice for each rank, and a WalkRecord for each.
// A Choice is a member's cost, and where its tours lie. Ranks that hold none cost NEVER, and lend
// their space to children.
struct Population : Instance {
  FN PopulationRecord& record() const { return *table<PopulationRecord>(batch.tables.records); }
  FN Choice* members() const { return reinterpret_cast<Choice*>(&record() + 1); }
  FN WalkRecord* walks() const {
    return reinterpret_cast<WalkRecord*>(members() + batch.widths.capacity);
  }

  // Those that the host planned, as suits what the stages have since learnt of the instance.
  FN Widths widths() const {
    Widths own = batch.widths;
    const int room = lesser(own.capacity / 2, own.capacity - own.least_children);
    own.population = lesser(own.population * batch.n / visits(), lesser(room, own.starters));
    if (is_rough()) // splices are beyond repair there, and one long annealing does best
      own.starters = own.population = 1;
    return own;
  }

  FN i64 cost(int rank) const { return members()[rank].value; }
  FN i64 place(int rank) const {
    return i64(int(members()[rank].code)) * TOURS_PER_MEMBER * batch.n;
  }
  FN int* tour(int rank) const { return tours() + place(rank); }
};
