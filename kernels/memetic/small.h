// The search of small instances: short annealed runs of ruin and recreate, each from a new tour.
// At this size, trying every slot costs less than finding the near ones, and a population gains
// nothing. Each instance takes a lane: of a SIMD register on the CPU, and of a warp on the GPU.
//
// An instance's runs are dealt out among strands, which run in parallel. The first run with the
// best tour wins, so no result depends on how many strands there are.
#pragma once
#include "memetic/cooling.h"
#include "memetic/small_tours.h"
#include "problem/instance.h"

// Its tours are the best one and the current one.
struct StrandRecord {
  i64 cost;     // of the best tour; 0 until `begun`
  i64 found_by; // the steps up to the end of the run that found it
  i64 moves;    // taken, in all its runs
  i64 finished; // runs
  i64 cursor;   // moves of the run in hand, plus one once it has a tour
  int run_best; // as SmallTours::cost gives it
  int begun;
};

// For each lane.
constexpr i64 small_bytes(i64 n) { return 4 * (2 * n + 2); }

template <class Team, int WIDTH> struct Strand {
  static constexpr int STRIDE = Team::size() * WIDTH;
  using Tours = SmallTours<WIDTH, STRIDE>;
  using P = Pack<WIDTH>;

  const Team& team;
  const Launch& launch;
  const Batch& batch;
  int first;  // the row in this thread's first lane
  int number; // of the strand
  Tours trial, current;

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64 deadline) {
    const Batch& batch = job.batch;
    const int first = job.number / batch.runs.strands * STRIDE + team.rank() * WIDTH;
    const P rows = lesser(lane_numbers<WIDTH>() + first, Tours::all(batch.count - 1));
    const int leader = lesser(first, batch.count - 1);
    const Tours trial = {Instance{batch, leader}.table<int>(batch.tables.arcs),
                         (rows - leader) * int(batch.tables.bytes / 4), batch.n,
                         batch.flags & CLOSED && !batch.matrix.data,
                         arena.take<int>(STRIDE * (batch.n + 1)) + team.rank() * WIDTH};
    Tours current = trial;
    current.stops += STRIDE * (batch.n + 1);
    return Strand{team, launch, batch, first, job.number % batch.runs.strands, trial, current}
        .take_turn(deadline);
  }

  // Lanes past the end of the batch repeat its last row, and write nothing.
  FN Instance instance(int lane) const { return {batch, lesser(first + lane, batch.count - 1)}; }
  FN int own_lanes() const { return lesser(WIDTH, batch.count - first); }
  FN StrandRecord& record(int lane) const {
    return instance(lane).template table<StrandRecord>(batch.tables.records)[number];
  }
  FN int* best(int lane) const { return instance(lane).tours() + 2 * batch.n * number; }

  template <class TourOf> FN void read(const Tours& tours, TourOf tour_of) const {
    for (int lane = 0; lane < WIDTH; ++lane) {
      const bool usable = !instance(lane).state().fault;
      for (int at = 0; at <= batch.n; ++at)
        tours.stops[at * STRIDE + lane] = at == batch.n ? 0 : usable ? tour_of(lane)[at] : at;
    }
  }

  FN void write(const Tours& tours, int lane, int* tour) const {
    for (int at = 0; at < batch.n; ++at)
      tour[at] = tours.stops[at * STRIDE + lane];
  }

  FN bool take_turn(i64 deadline) const {
    const Runs& runs = batch.runs;
    StrandRecord place = record(0); // the lanes agree on all but their costs
    const auto run_in_hand = [&] { return number + place.finished * runs.strands; };
    if (run_in_hand() >= runs.count)
      return false;
    int run_best[WIDTH];
    for (int lane = 0; lane < WIDTH; ++lane)
      run_best[lane] = record(lane).run_best;
    if (place.cursor)
      read(current, [&](int lane) { return best(lane) + batch.n; });
    team.sync();

    bool paused = false;
    while (!paused && run_in_hand() < runs.count) {
      const i64 run = run_in_hand(), moves = MOVES_PER_STEP * (runs.length + (run < runs.longer));
      const i64 last = (run + 1) * runs.length + lesser(run + 1, runs.longer);
      paused = anneal(run, moves, last, place, run_best, deadline);
      if (place.cursor <= moves)
        break;
      ++place.finished, place.cursor = 0;
      bool log_full = false;
      for (int lane = 0; lane < own_lanes(); ++lane)
        if (record(lane).found_by == last)
          log_full |= instance(lane).log(team, launch, record(lane).cost, last);
      paused |= team.reduce(log_full, Most{});
    }

    for (int lane = 0; lane < own_lanes(); ++lane) {
      StrandRecord& own = record(lane);
      own.moves = place.moves, own.finished = place.finished, own.cursor = place.cursor;
      own.run_best = run_best[lane];
      write(current, lane, best(lane) + batch.n);
    }
    return run_in_hand() >= runs.count;
  }

  // Goes on with a run, which is over after `last` steps in all. Returns whether time is up.
  FN bool anneal(i64 run, i64 moves, i64 last, StrandRecord& place, int* run_best,
                 i64 deadline) const {
    constexpr i64 HEAT = i64(SMALL_FIRST_HEAT * FIXED_ONE),
                  FALL = HEAT - i64(SMALL_LAST_HEAT * FIXED_ONE);
    const u64 key = derive(launch.seed, run);
    const i64 cooling = (FALL << 24) / greater(moves, 1ll);
    const int moves_per_unit = greater(1, launch.unit / SMALL_MOVE_ARCS);
    P least = load<WIDTH>(run_best), cost = place.cursor ? current.cost() : Tours::all(0);
    bool paused = false;
    for (int taken = 0; !paused && place.cursor <= moves; ++place.cursor) {
      Random random = {derive(key, place.cursor)};
      const bool starting = place.cursor == 0;
      int factor = 0; // the threshold, in 4,096ths of the run's best cost
      if (starting && run == 0 && batch.initial.data) {
        read(trial, [&](int lane) { return instance(lane).initial(); });
      } else {
        const double edges =
            temperature(int(HEAT - (cooling * place.cursor >> 24))) * exponential(random);
        factor = lesser(int(edges * 4096) / batch.n, 2047);
        for (int at = 0; at <= batch.n && !starting; ++at)
          trial.put(at, current.at(at));
        starting ? trial.build(random) : trial.move(random);
      }

      // Halves, since the difference of two costs may not fit an int.
      const P tried = trial.cost(), threshold = ((least >> 12) + (1 << 19)) * factor;
      const P accepted = starting                                       ? Tours::all(1)
                         : (tried >> 1) - (cost >> 1) <= threshold >> 1 ? Tours::all(1)
                                                                        : Tours::all(0);
      for (int at = 0; at <= batch.n; ++at)
        current.put(at, accepted == 1 ? trial.at(at) : current.at(at));
      cost = accepted == 1 ? tried : cost;
      if (starting || true_lanes(tried < least))
        keep_best(tried, last);
      least = starting ? tried : lesser(least, tried);
      place.moves += !starting;
      if (++taken >= moves_per_unit || starting)
        taken = 0, paused = past(team, deadline);
    }
    store(run_best, least);
    return paused;
  }

  FN void keep_best(P tried, i64 last) const {
    int costs[WIDTH];
    store(costs, tried);
    for (int lane = 0; lane < own_lanes(); ++lane) {
      StrandRecord& own = record(lane);
      if (const i64 cost = i64(costs[lane]) - Tours::ORIGIN; !own.begun || cost < own.cost) {
        own.cost = cost, own.found_by = last, own.begun = true;
        write(trial, lane, best(lane));
      }
    }
  }
};

template <class Team> struct Small : Worker<SMALL> {
  static constexpr bool RESUMES = true;
  static FN i64 scratch_bytes(int n) { return Team::size() * LANES * small_bytes(n); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64 deadline) {
    if (LANES > 1 && job.batch.runs.lanes == 1) // too few instances to fill a register
      return Strand<Team, 1>::run(team, launch, job, arena, deadline);
    return Strand<Team, LANES>::run(team, launch, job, arena, deadline);
  }
};

// After the strands: the first of their best tours is the instance's.
template <class Team> struct Pick : Worker<PICK> {
  static FN bool run(const Team& team, const Launch& launch, Job job, Arena, i64) {
    const Instance instance = {job.batch, job.number};
    const StrandRecord* const strands = instance.table<StrandRecord>(job.batch.tables.records);
    alone(team, [&] {
      State& state = instance.state();
      Choice winner = {NEVER, 0};
      for (int number = 0; number < job.batch.runs.strands; ++number) {
        const StrandRecord& strand = strands[number];
        state.iterations += strand.moves / MOVES_PER_STEP;
        if (strand.begun && Choice{strand.cost, strand.found_by} < winner)
          winner = {strand.cost, strand.found_by}, state.tour = 2 * job.batch.n * number;
      }
      state.cost = winner.value;
      if (winner.value < NEVER) // a time limit may have cut its run
        instance.log(team, launch, winner.value, winner.code);
    });
    return true;
  }
};
