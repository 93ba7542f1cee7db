// One restart of a perturbation heuristic: Initialization, then rounds of Perturbation and
// Postoptimization until lambda in a row bring no new best.
//
// The search is cut into short units of work. Between two, all its state is in its job and its
// tours, so a launch can end anywhere without changing the result.
#pragma once
#include "thesis/double_cycle.h"
#include "thesis/four_opt.h"
#include "thesis/sp.h"

struct SearchJob {
  i64 tours; // offset of: best, current, then SP3's other child or the moved points
  i64 best_cost;
  i64 record;     // best_cost when this round began
  i64 child_cost; // of SP3's first child
  u64 key;
  Choice leader; // of a sweep that is under way
  int shape;
  int phase;
  int round;
  int stale;  // rounds since the last new best
  int placed; // stops, while a tour is being built
  int cursor; // where a sweep goes on
  int alpha;
  int fewest, most;     // delta and theta
  int earliest, latest; // SP3's cross-over position
  int done;
};

template <class Team> struct Search {
  using Job = SearchJob;
  enum Phase {
    BEGIN,
    INSERT,
    GROW_CYCLES,
    JOIN_CYCLES,
    REINSERT,
    DESCEND_MOVED,
    DESCEND,
    DESCEND_SECOND
  };

  const Team& team;
  const Launch& launch;
  Job& job;
  const Arcs c;
  const int n;
  const Tour tour;
  const FourOpt four_opt;

  FN Search(const Team& team, const Launch& launch, Job& job, Arena& arena)
      : team(team), launch(launch), job(job), c(launch, launch.shapes[job.shape]), n(c.n),
        tour(arena, n), four_opt(arena, n) {}

  static FN i64 scratch_bytes(int n) {
    Arena arena = {0};
    (void)Tour(arena, n);
    (void)FourOpt(arena, n);
    return arena.address;
  }

  FN void run(int index, i64 deadline) {
    copy(team, tour.stops, current(), n);
    bool log_full = false;
    do {
      if (advance())
        log_full = end_round(index);
    } while (!job.done && !log_full && !past(team, deadline));
    if (!job.done && (job.round == 0 || job.phase >= DESCEND))
      keep_if_best(); // in case this turn was the last
    copy(team, current(), tour.stops, n);
  }

private:
  FN int* best() const { return launch.tours + job.tours; }
  FN int* current() const { return best() + n; }
  FN int* extra() const { return best() + 2 * n; }
  FN int method() const { return launch.scheme.method; }
  FN u64 key(int use) const { return derive(derive(job.key, job.round), use); }

  // The end of the next part of a sweep over [cursor, end), whose items look at `arcs` arcs each.
  FN int part_end(int end, int arcs, int step = 1) const {
    return lesser(end, job.cursor + step * greater(1, launch.unit / arcs));
  }

  FN void enter(int phase) {
    job.phase = phase;
    job.cursor = phase == INSERT ? job.placed : 0;
    job.leader = phase >= DESCEND_MOVED ? Choice{NO_MOVE.value, NO_MOVE.code} : Choice{NEVER, 0};
  }

  // One unit of work. Returns whether it completed a round.
  FN bool advance() {
    switch (job.phase) {
    case BEGIN:
      begin_round();
      return false;
    case INSERT:
      insert();
      return false;
    case GROW_CYCLES:
      grow_cycle(team, c, tour, job.placed);
      enter(++job.placed < n ? GROW_CYCLES : JOIN_CYCLES);
      return false;
    case JOIN_CYCLES: {
      const int last = part_end(n - 1, 4 * n);
      job.leader = join_cycles(team, c, tour, job.cursor, last, job.leader);
      if ((job.cursor = last) == n - 1)
        enter(DESCEND);
      return false;
    }
    case REINSERT:
      reinsert();
      return false;
    default:
      return descend() && postoptimized();
    }
  }

  FN void begin_round() {
    const Scheme& scheme = launch.scheme;
    const bool initial = job.round == 0;
    Random random = {key(0)};
    if (n == 1) {
      alone(team, [&] { tour.stops[0] = 0; });
      enter(DESCEND);
    } else if (initial && scheme.init == GIVEN) {
      enter(DESCEND);
    } else if (initial && scheme.init == DOUBLE_CYCLE) {
      separate_cycles(team, tour);
      job.placed = 1;
      enter(GROW_CYCLES);
    } else if (initial || method() == AP1 || method() == AP2) {
      initial_subtour(team, c, tour);
      job.alpha = initial           ? scheme.alpha
                  : method() == AP1 ? ALPHA_ONE
                                    : random.between(0, 2 * ALPHA_ONE);
      if (!initial)
        shuffle_requests(team, tour, 3, {key(1)});
      job.placed = 3;
      enter(n > 3 ? INSERT : DESCEND);
    } else if (method() == IP1 || method() == IP2) {
      move_vertices(team, scheme, tour, launch.points + launch.shapes[job.shape].points, extra(),
                    key(1));
      enter(DESCEND_MOVED);
    } else {
      job.placed = n - random.between(job.fewest, job.most);
      remove_vertices(team, tour, four_opt.position, n - job.placed, {key(1)});
      enter(REINSERT);
    }
  }

  // Step 2 of the initialization. Only best-pair looks past the next request in line.
  FN void insert() {
    const bool any = job.round == 0 && launch.scheme.init == BEST_PAIR;
    const int end = any ? n : job.placed + 2, last = part_end(end, 4 * job.placed, 2);
    job.leader = best_request(team, c, tour, job.placed, job.cursor, last, job.alpha, job.leader);
    if ((job.cursor = last) < end)
      return;
    insert_request(team, tour, job.leader);
    job.placed += 2;
    enter(job.placed < n ? INSERT : DESCEND);
  }

  FN void reinsert() {
    reinsert_vertex(team, c, tour, job.placed, method() == SP2, {key(2 + job.placed)});
    if (++job.placed < n)
      return;
    if (method() == SP3) {
      const int cut = Random{key(2)}.between(job.earliest, job.latest);
      cross_over(team, extra(), best(), tour.stops, four_opt.position, n, cut);
      cross_over(team, tour.spare, tour.stops, best(), four_opt.position, n, cut);
      copy(team, tour.stops, tour.spare, n);
    }
    enter(DESCEND);
  }

  // Part of one step of 4-opt**. Returns whether the tour is a local optimum.
  FN bool descend() {
    if (n < 7) // too short for two chains that share no vertex
      return true;
    const Costs costs = {c, job.phase == DESCEND_MOVED ? extra() : nullptr,
                         launch.shapes[job.shape].flags};
    const int last = part_end(n, n);
    job.leader = four_opt.best_move(team, costs, tour.stops, job.cursor, last, job.leader);
    if ((job.cursor = last) < n)
      return false;
    if (job.leader.value == 0)
      return true;
    four_opt.apply(team, tour, job.leader);
    enter(job.phase);
    return false;
  }

  // Follows a descent. Returns whether the round has no other.
  FN bool postoptimized() {
    if (job.phase == DESCEND_MOVED) { // Step 3: back to the true costs
      enter(DESCEND);
      return false;
    }
    const i64 cost = keep_if_best();
    if (method() != SP3 || job.round == 0)
      return true;
    const bool first_child = job.phase == DESCEND;
    if (first_child || job.child_cost <= cost)
      each(team, 0, n, [&](int at) { exchange(tour.stops[at], extra()[at]); });
    job.child_cost = cost;
    enter(DESCEND_SECOND);
    return !first_child;
  }

  // During the initialization the tour in hand is the best, whatever it was earlier.
  FN i64 keep_if_best() {
    const i64 cost = length(team, c, tour.stops);
    if (job.round == 0 || cost < job.best_cost) {
      job.best_cost = cost;
      copy(team, best(), tour.stops, n);
    }
    return cost;
  }

  // The lambda rule. Returns whether the log needs emptying.
  FN bool end_round(int index) {
    const bool improved = job.best_cost < job.record;
    const bool log_full = improved && lead(team, [&] {
                            const int entry = team.claim(launch.counters + LOGGED);
                            launch.log[entry] = {job.best_cost, index, job.round};
                            return entry >= launch.log_limit;
                          });
    job.record = job.best_cost;
    job.stale = improved ? 0 : job.stale + 1;
    job.done = job.stale >= launch.scheme.patience || n == 1;
    ++job.round;
    enter(BEGIN);
    return log_full;
  }
};
