// The optimal tours of tiny instances with rules, or the proof that there is none.
//
// For each choice of requests to leave out, it goes depth first through the orders of the others,
// nearest stop first, and turns back at a broken rule or a hopeless cost. Each instance has a lane,
// and its search lies in its own tables, so a launch can end at any node.
#pragma once
#include "platform/lanes.h"
#include "problem/neighbours.h"
#include "ruled/tuning.h"
#include "rules/tour.h"

constexpr int MOST_DEPTH = 16;

struct Proof {
  RuledTour tour;
  i64 floor[MOST_DEPTH]; // by position: no tour that starts so costs less
  int cheapest_in[MOST_DEPTH];
  int tried[MOST_DEPTH]; // by position: how many of its neighbours
  int left_out;          // a bit for each optional request
  int served;            // stops
  int deepest;           // the position of the latest breach so far,
  Breach blame;          // which is to blame if there is no tour
  int begun, done, reported;
};

constexpr i64 proof_bytes(i64 n) { return ruled_tour_bytes(n) + 320; }

template <class Team> struct RuledExact : Worker<EXACT> {
  static constexpr bool RESUMES = true;

  static FN bool run(const Team& team, const Launch& launch, Job job, Arena, i64 deadline) {
    const Batch& batch = job.batch;
    const int width = batch.runs.lanes, first = job.number * width;
    const auto proof_of = [&](int row) -> Proof& {
      return *Instance{batch, row}.table<Proof>(batch.tables.records);
    };
    if (lead(team, [&] { return proof_of(first).reported; }))
      return false;
    bool going;
    do {
      going = false;
      ROLLED_ON_GPU
      for (int row = first + team.rank(); row < lesser(first + width, batch.count);
           row += team.size())
        going |= RuledExact{{}, {{batch, row}}, proof_of(row)}.go_on(launch.unit / NODE_ARCS + 1);
      going = team.any(going);
    } while (going && !past(team, deadline));
    alone(team, [&] { proof_of(first).reported = !going; });
    return !going;
  }

  const RuledInstance it;
  Proof& proof;

private:
  // Returns whether there is more to do.
  FN bool go_on(int nodes) const {
    RuledTour& tour = proof.tour;
    if (proof.done || it.state().fault)
      return false;
    if (!proof.begun)
      begin();
    ROLLED_ON_GPU
    for (; nodes > 0 && !proof.done; --nodes) {
      const int at = tour.length - 1;
      if (at < 0)
        choose_requests();
      else if (tour.length == proof.served)
        finish(), retreat();
      else if (proof.tried[at] == tour.c.n - 1)
        retreat();
      else
        advance(it.table<short>(it.batch.tables.onward)[tour.stops[at] * NEAR + proof.tried[at]++]);
    }
    if (proof.done && it.state().cost == NEVER)
      it.state().fault = proof.blame.fault + PROVEN,
      it.state().culprit = it.request_of(proof.blame.stop);
    return !proof.done;
  }

  FN void begin() const {
    Arena arena = {reinterpret_cast<char*>(&proof) + (sizeof(Proof) + 15) / 16 * 16};
    proof.tour.set_up(it, arena);
    const Arcs c = proof.tour.c;
    ROLLED_ON_GPU
    for (int stop = 0; stop < c.n; ++stop) {
      int least = stop ? FORBIDDEN : c(0, 0);
      ROLLED_ON_GPU
      for (int other = 0; other < c.n; ++other)
        least = other == stop ? least : lesser(least, c(other, stop));
      proof.cheapest_in[stop] = least;
    }
    proof.begun = true;
  }

  // The last choice leaves out all that it may.
  FN void choose_requests() const {
    RuledTour& tour = proof.tour;
    i64 floor = proof.cheapest_in[0];
    int optional = 0, served = 1;
    ROLLED_ON_GPU
    for (int stop = 1, out = 0; stop < tour.c.n; ++stop) {
      if (tour.is_head(stop)) {
        out = tour.penalties.is_optional(stop) && proof.left_out >> optional++ & 1;
        floor += out ? tour.penalties.prices[stop] : 0;
      }
      tour.place[stop] = out ? OUT : LATER;
      floor += out ? 0 : proof.cheapest_in[stop], served += !out;
    }
    if ((proof.done = proof.left_out++ >> optional))
      return;
    tour.stops[0] = tour.place[0] = 0;
    proof.floor[0] = floor, proof.tried[0] = 0, proof.served = served;
    proof.deepest = 0, proof.blame = tour.start();
    tour.length = !proof.blame.fault && floor < it.state().cost;
  }

  FN void advance(int stop) const {
    RuledTour& tour = proof.tour;
    const int at = tour.length, previous = tour.stops[at - 1];
    const i64 floor = proof.floor[at - 1] + tour.c(previous, stop) - proof.cheapest_in[stop];
    if (tour.place[stop] != LATER || floor >= it.state().cost ||
        (!tour.is_head(stop) && tour.place[stop - 1] == LATER))
      return;
    tour.stops[at] = short(stop), tour.place[stop] = short(at), ++tour.length;
    proof.floor[at] = floor, proof.tried[at] = 0;
    Breach breach = {tour.enter(previous, stop), stop};
    if (!breach.fault)
      breach.fault = tour.enter_on_time(previous, stop);
    ROLLED_ON_GPU
    for (int other = 1; tour.windows.legs && !breach.fault && other < tour.c.n; ++other)
      if (tour.place[other] == LATER && tour.windows.closes[other] < tour.windows.early[stop])
        breach = {LATE, other};
    if (breach.fault)
      note(breach, at), retreat();
  }

  FN void finish() const {
    RuledTour& tour = proof.tour;
    const int at = tour.length - 1;
    const i64 cost = proof.floor[at] + tour.c(tour.stops[at], 0) - proof.cheapest_in[0];
    if (cost >= it.state().cost)
      return;
    tour.stops[tour.length] = 0;
    if (const Breach breach = tour.finish(); breach.fault)
      return note(breach, at + 1);
    it.state().cost = cost;
    for (int position = 0; position < tour.c.n; ++position)
      it.tours()[position] = position <= at ? tour.stops[position] : 0;
  }

  FN void retreat() const { proof.tour.place[proof.tour.stops[--proof.tour.length]] = LATER; }

  FN void note(Breach breach, int at) const {
    if (at > proof.deepest)
      proof.deepest = at, proof.blame = breach;
  }
};
