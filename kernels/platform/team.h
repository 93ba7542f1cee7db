// A team is the threads that work on one tour. team_cpu.h and team_cuda.h define three, each with
//
//   rank(), size()         this thread's number, and how many there are
//   sync()                 a barrier, which also orders memory
//   share(value)           the leader's value, in every thread
//   reduce(value, op)      op over all threads' values, in every thread
//   before(value, id, op)  op over the values of lower ranks
//   crew(), pile(number)   the threads that vote together, and one of their two piles of work
//   tally(count)           an increment that is atomic within the team
//   ticks()                the clock
//   claim(count, more)     an addition that is atomic among all teams, and gives the old count
//   depart(count)          the same, and what earlier callers wrote is then visible
//
// Every thread of a team takes the same branches around these calls. Only sync() orders memory.
// This file builds the rest on them.
#pragma once
#include "platform/base.h"

// The least of a few ints, and which of them is the first to have it.
struct Lowest {
  int value, code;
};

struct Sum {
  FN i64 operator()(i64 a, i64 b) const { return a + b; }
};
struct Least {
  FN i64 operator()(i64 a, i64 b) const { return lesser(a, b); }
};
struct Most {
  FN i64 operator()(i64 a, i64 b) const { return greater(a, b); }
};

// Visits [first, last) in parallel; the results are visible to all afterwards.
template <class Team, class Visit>
FN void each(const Team& team, int first, int last, Visit visit) {
  ROLLED_ON_GPU
  for (int index = first + team.rank(); index < last; index += team.size())
    visit(index);
  team.sync();
}

// Runs serial code on the leader, once the others have stopped reading. All get its result.
template <class Team, class Serial> FN i64 lead(const Team& team, Serial serial) {
  team.sync();
  const i64 result = team.rank() == 0 ? i64(serial()) : 0;
  team.sync();
  return team.share(result);
}

// The same, for code without a result.
template <class Team, class Serial> FN void alone(const Team& team, Serial serial) {
  team.sync();
  if (team.rank() == 0)
    serial();
  team.sync();
}

template <class Team, class To, class From>
FN void copy(const Team& team, To* to, const From* from, int count) {
  each(team, 0, count, [&](int index) { to[index] = To(from[index]); });
}

// op over term(0) .. term(count - 1), in every thread.
template <class Team, class Op, class Term>
FN i64 fold(const Team& team, int count, i64 identity, Op op, Term term) {
  ROLLED_ON_GPU
  for (int index = team.rank(); index < count; index += team.size())
    identity = op(identity, term(index));
  return team.reduce(identity, op);
}

template <class Team, class Term> FN i64 total(const Team& team, int count, Term term) {
  return fold(team, count, 0, Sum{}, term);
}

// The greatest of some doubles, none of them negative.
template <class Team, class Term> FN double largest(const Team& team, int count, Term term) {
  return double_of(fold(team, count, 0, Most{}, [&](int index) { return bits_of(term(index)); }));
}

// The first index that passes `test`, or `count`.
template <class Team, class Test> FN int first_where(const Team& team, int count, Test test) {
  return int(fold(team, count, count, Least{}, [&](int at) { return test(at) ? at : count; }));
}

template <class Team> FN Choice best_of(const Team& team, Choice own) {
  const i64 value = team.reduce(own.value, Least{});
  return {value, team.reduce(own.value == value ? own.code : NEVER, Least{})};
}

// An exclusive prefix scan: calls put(i, op over get(0) .. get(i - 1)) for each i below count.
template <class Team, class Op, class Get, class Put>
FN void scan(const Team& team, int count, i64 identity, Op op, Get get, Put put) {
  const int length = (afresh(count) + team.size() - 1) / team.size();
  const int first = team.rank() * length, last = lesser(count, first + length);
  i64 running = identity;
  if (team.size() > 1) {
    ROLLED_ON_GPU
    for (int index = first; index < last; ++index)
      running = op(running, get(index));
    running = team.before(running, identity, op);
  }
  ROLLED_ON_GPU
  for (int index = first; index < last; ++index) {
    put(index, running);
    running = op(running, get(index));
  }
  team.sync();
}

// A bitonic network, in the form whose comparisons all point one way: it takes any count.
template <class Team> FN void sort(const Team& team, Choice* items, int count) {
  ROLLED_ON_GPU
  for (int run = 1; run < count; run *= 2) {
    ROLLED_ON_GPU
    for (int gap = run; gap > 0; gap /= 2)
      each(team, 0, count, [&](int low) {
        const int high = low ^ (gap == run ? 2 * run - 1 : gap);
        if (low < high && high < count && items[high] < items[low])
          exchange(items[low], items[high]);
      });
  }
}

// Whether the leader's clock has passed `deadline`.
template <class Team> FN bool past(const Team& team, i64 deadline) {
  return team.share(team.rank() == 0 && team.ticks() >= deadline);
}
