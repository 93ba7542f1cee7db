// Requests that may be left out, at a price. The table `penalties` has it for each of their stops.
#pragma once
#include "rules/route.h"

constexpr int PENALTY_BITS = 44; // beyond these, penalties only keep their order

struct Penalties {
  const i64* prices; // NEVER for a request that must be served; null if all must
  i64 forgone;       // the sum over the requests that are out
  int missing;       // requests that are out, and must not be

  static FN double given(const RuledInstance& it, int stop) {
    return it.rules().penalties.data ? it.of_request(it.rules().penalties, stop) : infinity();
  }

  template <class Team> static FN Finding prepare(const Team& team, const RuledInstance& it) {
    const Finding found =
        it.demand(team, BAD_PENALTY, [&](int stop) { return given(it, stop) >= 0; });
    if (!found.fault && it.batch.tables.penalties)
      each(team, 1, it.batch.n, [&](int stop) {
        constexpr double KNEE = 1ll << PENALTY_BITS;
        const double penalty = given(it, stop), value = penalty * it.state().scale;
        it.table<i64>(it.batch.tables.penalties)[stop] =
            penalty == infinity() ? NEVER
            : value <= KNEE ? i64(rint(value))
                            : i64(KNEE) + ((bits_of(value) - bits_of(KNEE)) >> (62 - PENALTY_BITS));
      });
    return found;
  }

  FN void set_up(const RuledInstance& it) {
    prices = it.batch.tables.penalties ? it.table<i64>(it.batch.tables.penalties) : nullptr;
  }

  FN bool is_optional(int stop) const { return prices && prices[stop] < NEVER; }

  FN void leave_out(int head) {
    if (is_optional(head))
      forgone += prices[head];
    else
      ++missing;
  }
};
