// From the user's costs to the kernels' integers.
//
// Every scale is a power of two, so whole-number costs below 2^25 stay exact.
#pragma once
#include "problem/instance.h"

constexpr int ORDINARY_BITS = 26; // ordinary costs stay below 2^26
constexpr int FORBIDDEN = 1 << 27;
constexpr int HEADROOM = 32;  // kept free above the ordinary costs when some arc is huge
constexpr int HUGE_ARC = 64;  // an arc is huge beyond this many times one that every tour needs
constexpr int LOG_SHIFT = 37; // fits the logarithm of any huge cost below FORBIDDEN

// The power of two that brings `largest` just below 2^ORDINARY_BITS.
FN double scale_for(double largest) {
  const int exponent = largest == 0 ? 0 : int(bits_of(largest) >> 52) - 1022;
  return power_of_two(lesser(ORDINARY_BITS - exponent, 1000));
}

// Adding 2^52 leaves a double no room for a fraction. Unlike rint, that needs no SIMD instruction.
FN int nearest_int(double value) { return int(value + power_of_two(52) - power_of_two(52)); }

// Huge costs only keep their order: a double's bits rise with its logarithm.
FN int scaled(double cost, double scale) {
  constexpr double KNEE = 1 << ORDINARY_BITS;
  const double value = cost * scale;
  return value <= KNEE       ? nearest_int(value)
         : cost < infinity() ? int(KNEE) + int((bits_of(value) - bits_of(KNEE)) >> LOG_SHIFT)
                             : FORBIDDEN;
}

// A matrix by stops, less its tolls: huge costs that a stop adds to every tour, and that therefore
// change no tour's rank.
struct Matrix {
  const Instance& instance;
  const int* locations;
  double* tolls; // out of each stop, and n + 1 further on, into it
  int n;

  FN explicit Matrix(const Instance& it)
      : instance(it), locations(it.locations()), tolls(it.positions(0)), n(it.batch.n) {}

  FN double operator()(int a, int b) const {
    const double cost = instance.listed_cost(locations[a], locations[b ? b : n]);
    return a == b ? 0 : cost - tolls[a] - tolls[n + 1 + b];
  }

  FN double either_way(bool inwards, int stop, int other) const {
    return (*this)(inwards ? other : stop, inwards ? stop : other);
  }

  // The cheapest arc out of a stop, or into it; zero if it has none.
  FN double cheapest(bool inwards, int stop) const {
    double least = infinity();
    ROLLED_ON_GPU
    for (int other = 0; other < n; ++other)
      least = other == stop ? least : lesser(least, either_way(inwards, stop, other));
    return least < infinity() ? least : 0;
  }

  // op over term(cost) for all arcs.
  template <class Team, class Op, class Term>
  FN i64 fold_arcs(const Team& team, i64 identity, Op op, Term term) const {
    return fold(team, n, identity, op, [&](int a) {
      i64 folded = identity;
      ROLLED_ON_GPU
      for (int b = 0; b < n; ++b)
        folded = op(folded, term((*this)(a, b)));
      return folded;
    });
  }

  template <class Team> FN double tiniest(const Team& team) const {
    return double_of(fold_arcs(team, bits_of(infinity()), Least{},
                               [](double cost) { return bits_of(cost > 0 ? cost : infinity()); }));
  }
};

// A quick lower bound on the dearest arc of any tour, ignoring a few remote stops.
template <class Team>
FN double least_needed(const Team& team, const Matrix& c, bool inwards, Choice* items) {
  each(team, 0, c.n, [&](int stop) { items[stop] = {bits_of(c.cheapest(inwards, stop)), stop}; });
  sort(team, items, c.n);
  return double_of(lead(team, [&] { return items[c.n / 2].value; }));
}

template <class Team> FN void remove_tolls(const Team& team, const Matrix& c, Choice* items) {
  double usual = c.tiniest(team);
  ROLLED_ON_GPU
  for (int inwards = 0; inwards < 2; ++inwards)
    usual = greater(usual, least_needed(team, c, inwards, items));
  ROLLED_ON_GPU
  for (int inwards = 0; inwards < 2; ++inwards)
    each(team, 0, c.n, [&](int stop) {
      const double toll = c.cheapest(inwards, stop);
      if (toll > HUGE_ARC * HUGE_ARC * HUGE_ARC * usual)
        c.tolls[inwards * (c.n + 1) + stop] = toll;
    });
}

// The least cost such that no dearer arcs are needed to get from one stop to all (Prim). The depot
// is left out, since a free start would reach everything at no cost.
template <class Team>
FN double bottleneck(const Team& team, const Matrix& c, bool inwards, Choice* waiting) {
  each(team, 0, c.n, [&](int stop) { waiting[stop] = {bits_of(infinity()), stop}; });
  double dearest = 0;
  ROLLED_ON_GPU
  for (int left = c.n - 2, reached = c.n - 1; left > 0; --left) {
    Choice next = {bits_of(infinity()), c.n};
    each(team, 1, c.n, [&](int stop) {
      Choice& nearest = waiting[stop];
      nearest.code = stop == reached ? 0 : nearest.code;
      if (nearest.code) {
        nearest.value = lesser(nearest.value, bits_of(c.either_way(inwards, reached, stop)));
        next.offer(nearest.value, stop);
      }
    });
    next = best_of(team, next);
    reached = int(next.code);
    if (double_of(next.value) < infinity())
      dearest = greater(dearest, double_of(next.value));
  }
  return dearest;
}

// A few huge entries, such as 2147483647 for "no road", would round the others away. So then the
// scale follows the ordinary entries. `items` is scratch for n.
template <class Team> FN double scale_of_matrix(const Team& team, const Matrix& c, Choice* items) {
  each(team, 0, 2 * (c.n + 1), [&](int at) { c.tolls[at] = 0; });
  i64 fractions = 0;
  double dearest = double_of(c.fold_arcs(team, 0, Most{}, [&](double cost) {
    fractions += cost != floor(cost);
    return bits_of(cost);
  }));
  const bool exact = team.reduce(fractions, Sum{}) == 0 && dearest < 1 << (ORDINARY_BITS - 1);
  const auto is_dwarfed = [&](int stop) { return dearest > HUGE_ARC * c.cheapest(false, stop); };
  if (!exact && total(team, c.n, is_dwarfed) > c.n / 2) {
    if (!c.instance.batch.rules.penalties.data) // a stop that is left out pays no toll
      remove_tolls(team, c, items);
    double needed = c.tiniest(team);
    ROLLED_ON_GPU
    for (int inwards = 0; inwards < 2; ++inwards)
      needed = greater(needed, bottleneck(team, c, inwards, items));
    i64 huge = 0;
    dearest = double_of(c.fold_arcs(team, 0, Most{}, [&](double cost) {
      const bool ordinary = cost <= HUGE_ARC * needed && cost < infinity();
      huge += !ordinary;
      return ordinary ? bits_of(cost) : 0;
    }));
    dearest *= team.reduce(huge, Sum{}) ? HEADROOM : 1;
  }
  return dearest > 0 && dearest < infinity() ? scale_for(dearest) : 1;
}

// Fills the table of positions, too.
template <class Team> FN double scale_of_points(const Team& team, const Instance& it) {
  const int n = it.batch.n, metric = it.batch.metric;
  const int* const locations = it.locations();
  double *const x = it.positions(0), *const y = it.positions(1), *const z = it.positions(2);
  each(team, 0, n + 1, [&](int stop) {
    const Point point = it.position(locations[stop]);
    x[stop] = point.x, y[stop] = point.y, z[stop] = point.z;
  });
  // No two stops are further apart than twice the furthest from any one, give or take rounding.
  const double reach = largest(team, n + 1, [&](int stop) {
    return it.is_free(locations[1], locations[stop])
               ? 0
               : distance({x[1], y[1], z[1]}, {x[stop], y[stop], z[stop]}, metric);
  });
  return scale_for(2 * rounded(reach, it.batch.rounding) + 2 * (it.batch.rounding != ROUND_NONE));
}
