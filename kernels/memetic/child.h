// A child's life before and after its annealing: it is bred from splices, and merged with its
// parent.
#pragma once
#include "memetic/build.h"
#include "memetic/merge.h"

template <class Team> struct Child : Build<Team> {
  using Base = Build<Team>;
  using Base::Base, Base::team, Base::population, Base::job, Base::state, Base::c, Base::n;
  using Base::best, Base::current, Base::focus, Base::member, Base::key;
  using Base::chain, Base::tour, Base::best_next, Base::mate_next;

  bool compared = false; // whether the lists of successors are those of the tours in hand

  FN int splices() const { return job.mate == job.parent ? 0 : SPLICES; }

  FN bool propose_splice(Random& random) {
    if (!compared) {
      list_successors(team, best_next, member(job.parent), n);
      list_successors(team, mate_next, member(job.mate), n);
    }
    compared = true;
    if (!splices())
      return false;
    splice(team, tour, member(job.parent), member(job.mate), random);
    chain.load(team, c, tour.stops);
    remove_damage(team, chain, c, best_next, mate_next,
                  LONG_EDGE * population.cost(job.parent) / n);
    return true;
  }

  // The child is the best splice that is not one of its parents again, or else a copy of its
  // parent.
  FN void judge_splice(i64 cost) {
    if (cost < state.cost && cost != population.cost(job.parent) &&
        cost != population.cost(job.mate)) {
      state.cost = cost;
      alone(team, [&] { chain.write(best()); });
    }
    if (++state.cursor < splices())
      return;
    if (state.cost == NEVER) {
      state.cost = population.cost(job.parent);
      copy(team, best(), member(job.parent), n);
    }
    chain.load(team, c, best());
    state.focus_count = list_differences(team, focus(), chain, best_next);
    state.steps =
        lesser(state.steps, job.least_steps + i64(job.steps_per_difference) * state.focus_count);
    this->start_annealing();
  }

  // At cursors below n, the child takes what is better in its parent. If it is then no cheaper, a
  // copy of the parent takes what is better in the child, and replaces it.
  FN bool propose_graft(Random& random) {
    const Merge cycles = {best_next, mate_next, this->mate_previous, focus(), n};
    const int first = state.cursor < n ? 0 : n;
    if (!compared)
      cycles.compare(team, c, first ? current() : best(), first ? best() : member(job.parent));
    compared = true;
    const int stop = int(lead(team, [&] { return cycles.next_gain(int(state.cursor) - first); }));
    state.cursor = first + lesser(stop, n - 1);
    random = {key(MERGE, state.cursor)};
    const int reached =
        int(lead(team, [&] { return stop < n ? cycles.graft(tour, chain, stop) : 0; }));
    if (reached) {
      chain.load(team, c, tour.stops);
      remove_loose(team, chain, c, tour.stops, reached);
    }
    return reached;
  }

  FN void judge_graft(i64 cost) {
    int* const own = state.cursor < n ? best() : current();
    if (cost < NEVER && cost < length(team, c, own)) {
      alone(team, [&] { chain.write(own); });
      state.cost = state.cursor < n ? cost : state.cost;
      compared = false;
    }
    if (++state.cursor == n && state.cost < population.cost(job.parent)) {
      state.cursor = 2 * n;
    } else if (state.cursor == n) {
      copy(team, current(), member(job.parent), n);
      compared = false;
    } else if (state.cursor == 2 * n) {
      copy(team, best(), current(), n);
      state.cost = length(team, c, best());
    }
  }
};
