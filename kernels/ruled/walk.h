// One job of the memetic search with rules: build or breed a tour, or go on from the last, and
// anneal it. Every unit of work is the same: propose a trial tour with some requests out, put those
// back, and judge it. A launch can end between any two without changing the result.
#pragma once
#include "memetic/population.h"
#include "memetic/schedule.h"
#include "ruled/crossover.h"
#include "ruled/moves.h"

// All that a walk keeps, in its scratch memory. Only the leader writes these numbers.
struct Walker {
  RuledTour tours[2];
  Repair repair;
  short *parent_next, *mate_next;
  WalkState state;
  Terms terms;
  i64 threshold;
  i64 deadline;
  double worth;
  int side; // of the current tour
  int pressure;
};

constexpr i64 ruled_walk_bytes(i64 n) { return 2 * ruled_tour_bytes(n) + 46 * n + 800; }

template <class Team> struct RuledWalk : Worker<WALK> {
  static constexpr bool RESUMES = true;

  static FN i64 scratch_bytes(int n) { return ruled_walk_bytes(n); }
  static FN Job find(const Launch& launch, int index) { return find_walk(launch, index); }

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena arena, i64 deadline) {
    const Population population = {{job.batch, job.number}};
    WalkRecord& record = population.walks()[job.repeat];
    if (record.done)
      return false;
    Walker& own = *arena.take<Walker>(1);
    alone(team, [&] {
      const GivenTimes it = {{population}};
      ROLLED_ON_GPU
      for (int side = 0; side < 2; ++side)
        own.tours[side].set_up(it, arena);
      own.repair.set_up(arena, job.batch.n);
      own.parent_next = arena.take<short>(job.batch.n),
      own.mate_next = arena.take<short>(job.batch.n);
      own.state = record.state, own.deadline = deadline, own.side = 0;
      own.worth = job.batch.tables.legs ? it.timescale().worth : 0;
    });
    return RuledWalk{{}, team, launch, population, record, own}.take_turn();
  }

  const Team& team;
  const Launch& launch;
  const Population population;
  WalkRecord& job;
  Walker& own;

private:
  static constexpr int STEP_ARCS = 1 << 14; // what a step counts for in Launch::unit

  FN int n() const { return population.batch.n; }
  FN int* best() const { return population.tour(job.rank); }
  FN int* kept() const { return best() + n(); }      // the current tour, between turns
  FN int* focus() const { return best() + 2 * n(); } // while it builds, the order of the requests
  // No focus holds the depot, so a member's last int is free for its pressure.
  FN int& pressure_of(int rank) const { return population.tour(rank)[3 * n() - 1]; }
  FN RuledTour& current() const { return own.tours[own.side]; }
  FN RuledTour& trial() const { return own.tours[own.side ^ 1]; }
  FN i64 edge() const { return current().travel / current().length; }
  FN i64 value(const RuledTour& tour) const { return tour.cost() + own.terms.price(tour.excess); }

  // Returns whether the walk is done.
  FN bool take_turn() {
    const WalkState& state = own.state;
    if (state.cursor == 0 && state.phase != ANNEAL)
      state.phase == BUILD ? found() : conceive();
    if (state.phase == BREED) {
      list_followers(team, own.parent_next, population.tour(job.parent), n());
      list_followers(team, own.mate_next, population.tour(job.mate), n());
    }
    alone(team, [&] { own.pressure = pressure_of(job.rank); });
    // The first unit only takes the current tour in.
    for (bool loading = true;; loading = false) {
      const int phase = state.phase;
      Random random = {derive(derive(job.key, phase), state.cursor)};
      alone(team, [&] { own.repair.count = 0, own.terms.limit = NEVER, own.terms.bold = false; });
      if (loading)
        trial().load(team, kept());
      else
        propose(phase, random);
      const bool whole = own.repair.recreate(team, trial(), own.terms, random);
      judge(loading ? -1 : phase, whole);
      if (phase == BREED && state.cursor == splices())
        come_of_age();
      if (is_done() || (!loading && is_due_to_look(phase) && past(team, own.deadline)))
        break;
    }
    current().write(team, kept());
    int rival = job.parent;
    if (is_done() && job.member_count > 0) {
      list_followers(team, own.mate_next, best(), n());
      rival = rival_of(
          team, own.mate_next, n(), [&](int rank) { return population.tour(rank); },
          job.member_count, rival);
    }
    alone(team, [&] {
      team.claim(&launch.progress->steps, state.steps_taken() - job.state.steps_taken());
      pressure_of(job.rank) = own.pressure;
      job.state = state, job.rival = rival, job.done = is_done();
    });
    return is_done();
  }

  FN bool is_done() const {
    return own.state.phase == ANNEAL && own.state.cursor == own.state.steps;
  }
  FN bool is_due_to_look(int phase) const {
    return phase != ANNEAL ||
           unsigned(own.state.cursor) * STEP_ARCS % unsigned(launch.unit) < STEP_ARCS;
  }
  FN int splices() const { return job.mate == job.parent ? 0 : RULED_SPLICES; }

  // Starts from the warm start or from nothing, with the requests in random order: first those that
  // must be served.
  FN void found() {
    const bool warm = job.rank == 0 && population.batch.initial.data;
    each(team, 0, n(), [&](int at) { kept()[at] = warm ? population.initial()[at] : 0; });
    alone(team, [&] {
      const RuledTour& tour = current();
      short* const heads = own.repair.pending;
      int count = 0;
      ROLLED_ON_GPU
      for (int stop = 1; stop < n() && !warm; ++stop)
        if (tour.is_head(stop))
          heads[count++] = short(stop);
      Random{derive(job.key, BUILD)}.shuffle(heads, count);
      own.state.focus_count = pressure_of(job.rank) = 0;
      ROLLED_ON_GPU
      for (int index = 0; index < 2 * count; ++index)
        if (const int head = heads[wrap(index, count)];
            tour.penalties.is_optional(head) == (index >= count))
          focus()[own.state.focus_count++] = head;
    });
  }

  FN void conceive() {
    copy(team, kept(), population.tour(job.parent), n());
    alone(team, [&] { pressure_of(job.rank) = pressure_of(job.parent); });
  }

  FN void propose(int phase, Random& random) {
    RuledTour& tour = trial();
    if (phase == ANNEAL)
      return perturb(random);
    if (phase == BUILD)
      tour.lay(team, current().length, [&](int at) { return current().stops[at]; });
    alone(team, [&] {
      if (phase == BREED) {
        splice(tour, population.tour(job.parent), population.tour(job.mate), random);
        return take_damage(tour, own.repair, own.parent_next, own.mate_next, LONG_EDGE * edge());
      }
      const int first = int(own.state.cursor) * BUILT_AT_ONCE;
      ROLLED_ON_GPU
      for (int index = first; index < lesser(first + BUILT_AT_ONCE, own.state.focus_count); ++index)
        own.repair.take(tour, focus()[index]);
    });
  }

  // Moves pieces of the tour and mends it, or else ruins it.
  FN void perturb(Random& random) {
    const RuledTour& from = current();
    RuledTour& tour = trial();
    const Tables& tables = population.batch.tables;
    const Places places = {population.table<short>(tables.near), focus(), own.state.focus_count,
                           n()};
    const i64 cooling = i64(job.first_heat - job.last_heat) * (1 << 24) / own.state.steps;
    const int planned = job.first_heat - int(cooling * own.state.cursor >> 24);
    const int heat = lesser(planned, planned >> 1) - fixed_heat(COOLER);
    const double heating =
        temperature(greater(own.pressure - fixed_heat(HEATING_PRESSURE), 0) - 8 * FIXED_ONE) * 256;
    const i64 threshold = i64(double(edge()) * temperature(heat) * heating * exponential(random));
    const bool focused = random.below(100) < FOCUS_PERCENT && places.focus_count > 0;
    const int kind = random.below(100);
    const bool bold =
        random.below(100) < BOLD_PERCENT + BOLD_STOPS / n() || (from.flaws() && random.below(2));
    const bool sliding = kind < SLIDE_PERCENT;
    alone(team, [&] {
      own.threshold = threshold, own.terms.bold = bold;
      own.terms.limit = from.flaws() || bold ? NEVER : value(from) + threshold;
    });
    Reorder move = {};
    if (!bold && (sliding ? from.loading.order != FIFO : kind < SLIDE_PERCENT + TURN_PERCENT))
      move = Mover{from,
                   places,
                   population.table<short>(tables.onward),
                   own.terms.price,
                   focused,
                   threshold + 1,
                   edge()}
                 .find(team, sliding, random);
    ROLLED_ON_GPU
    for (bool ready = false; !ready; move = {}) {
      tour.lay(team, from.length, [&](int at) { return from.stops[move.source(at)]; });
      ready = lead(team, [&] {
        own.repair.count = 0;
        if (move.form)
          return mend_after(move, sliding, random);
        own.repair.ruin(tour, places, centre(places, focused, random), random);
        return true;
      });
    }
  }

  FN bool mend_after(Reorder move, bool sliding, Random& random) const {
    RuledTour& tour = trial();
    if ((!sliding || tour.capacity.measures) && !own.repair.mend(tour, MOST_MENDED))
      return false;
    ROLLED_ON_GPU
    for (int cut = 0; cut < 3 && !sliding; ++cut) {
      const int at = (cut == 0 ? move.i : cut == 1 ? move.j : move.k) + random.below(2);
      const int stop = current().stops[at], length = random.between(0, TAKEN_BY_CUT);
      if (stop && length && tour.serves(stop))
        own.repair.take_string(tour, tour.place[stop], length, n(), random);
    }
    return true;
  }

  // Half the time, the next request that is missing, if one is.
  FN int centre(const Places& places, bool focused, Random& random) const {
    const RuledTour& tour = current();
    int stop = places.pick(random.bits32(), focused);
    if (tour.penalties.missing && random.below(2))
      while (tour.serves(stop) || tour.penalties.is_optional(stop))
        stop = stop % (n() - 1) + 1;
    return stop;
  }

  // The trial may become the best tour, and the current one. A phase of -1 only loads.
  FN void judge(int phase, bool whole) {
    WalkState& state = own.state;
    const RuledTour& tour = trial();
    const bool is_new = phase != BREED || (tour.score() != population.cost(job.parent) &&
                                           tour.score() != population.cost(job.mate));
    const bool is_best =
        whole && (phase == BUILD || (phase == ANNEAL && tour.score() < state.cost));
    if (is_best)
      tour.write(team, best());
    alone(team, [&] {
      state.cost = is_best ? tour.score() : state.cost;
      own.side ^= whole && is_new && accepts(phase);
      state.cursor += phase >= 0;
      if (phase == BUILD && state.cursor * BUILT_AT_ONCE >= state.focus_count)
        state.phase = ANNEAL, state.cursor = state.focus_count = 0;
      if (phase == ANNEAL && tour.windows.legs)
        own.pressure = clamp(own.pressure + (current().excess ? 1 : -1) * fixed_heat(PRESSURE_STEP),
                             fixed_heat(LEAST_PRESSURE), fixed_heat(MOST_PRESSURE));
      const double times = temperature(own.pressure - 8 * FIXED_ONE) * 256;
      own.terms.price = {times * own.worth, times * LATE_FEE * double(edge()) + 1};
    });
  }

  // Fewer flaws always win. A child's first splice that is new replaces its parent, whatever it
  // costs.
  FN bool accepts(int phase) const {
    const RuledTour &tour = trial(), &other = current();
    if (phase < 0 || phase == BUILD ||
        (phase == BREED && other.score() == population.cost(job.parent)))
      return true;
    if (tour.flaws() != other.flaws())
      return tour.flaws() < other.flaws();
    // No price of lateness could outweigh every penalty.
    if (tour.excess > other.excess && tour.penalties.forgone < other.penalties.forgone)
      return false;
    return value(tour) <= value(other) + (phase == ANNEAL ? own.threshold : 0);
  }

  // A child anneals where it differs from its parent.
  FN void come_of_age() {
    const RuledTour& tour = current();
    const auto differs = [&](int at) {
      const int* const stops = tour.stops;
      const short* const next = own.parent_next;
      return at > 0 && (next[stops[at]] != stops[at + 1] || next[stops[at - 1]] != stops[at]);
    };
    tour.write(team, best());
    alone(team, [&] {
      WalkState& state = own.state;
      state = {tour.score(), state.steps, 0, ANNEAL, 0};
      ROLLED_ON_GPU
      for (int at = 1; at < tour.length; ++at)
        if (differs(at))
          focus()[state.focus_count++] = tour.stops[at];
      state.steps =
          lesser(state.steps, job.least_steps + i64(job.steps_per_difference) * state.focus_count);
    });
  }
};
